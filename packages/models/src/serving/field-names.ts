import { show, showList } from '@rec/data/internal/wording';
import type { Catalogue, Field } from '../contract/catalogue';

/** Refuses a field that the training data did not have. A model that reads no field of this kind ignores them all. */
export function checkFields(
  { fields = [], fieldNames }: Catalogue,
  kind: Field['kind'],
  values: Readonly<Record<string, unknown>> | undefined,
): void {
  if (!values || !fields.some((field) => field.kind === kind)) return;
  const read = fields.filter((field) => field.kind === kind).map(({ name }) => name);
  const known = fieldNames?.[kind] ?? read;
  const unknown = Object.keys(values).find((name) => values[name] !== undefined && !known.includes(name));
  if (unknown !== undefined)
    throw new RangeError(`The model has no ${kind} field ${show(unknown)}. It reads: ${showList(read)}.`);
}
