import { show, showList } from '@rec/data/internal/wording';
import type { Catalogue, Field } from '../contract/catalogue';

type Values = Readonly<Record<string, unknown>> | undefined;

/** The fields of models that have warned already. */
const WARNED = new WeakSet<object>();

/** What is wrong with the names, if anything. A model that reads no field of this kind ignores them all. */
function problemWith({ fields = [], fieldNames }: Catalogue, kind: Field['kind'], values: Values): string | undefined {
  if (!values || !fields.some((field) => field.kind === kind)) return undefined;
  const read = fields.filter((field) => field.kind === kind).map(({ name }) => name);
  const known = fieldNames?.[kind] ?? read;
  const unknown = Object.keys(values).find((name) => values[name] !== undefined && !known.includes(name));
  return unknown === undefined
    ? undefined
    : `The model has no ${kind} field ${show(unknown)}. It reads: ${showList(read)}.`;
}

function warnOnce({ fields }: Catalogue, problem: string | undefined): void {
  if (problem === undefined || WARNED.has(fields!)) return;
  WARNED.add(fields!);
  console.warn(`rec: ${problem} Other fields are ignored.`);
}

/**
 * Refuses a request's field that the training data did not have. A file without `fieldNames` cannot tell that from a
 * field that was there and too varied to use, so it only warns.
 */
export function checkRequestFields(catalogue: Catalogue, request: Partial<Record<Field['kind'], Values>>): void {
  const problem =
    problemWith(catalogue, 'profile', request.profile) ?? problemWith(catalogue, 'context', request.context);
  if (problem !== undefined && catalogue.fieldNames) throw new RangeError(problem);
  warnOnce(catalogue, problem);
}

/** Stored events may hold more than a model reads, so theirs only get a warning. */
export function checkEventFields(catalogue: Catalogue, context: Values): void {
  if (context) warnOnce(catalogue, problemWith(catalogue, 'context', context));
}
