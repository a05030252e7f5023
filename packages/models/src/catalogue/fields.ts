import type { Dataset } from '@rec/data';
import type { Catalogue, Field, FieldNames } from '../contract/catalogue';
import type { FieldValue } from '../contract/query';
import { withDislikes } from './dislikes';

const MOST_VALUES = 1000;
/** A field with no more different numbers than this is taken to hold codes. */
const MOST_CODES = 32;
const BUCKETS = 10;

const toNumber = (value: FieldValue): number => (String(value).trim() === '' ? NaN : Number(value));

function describe(counts: Map<string, number>): Pick<Field, 'values' | 'edges'> {
  const entries = [...counts];
  if (entries.length <= MOST_CODES || !entries.every(([value]) => Number.isFinite(toNumber(value)))) {
    const common = entries.filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1]);
    return { values: common.slice(0, MOST_VALUES).map(([value]) => value) };
  }
  const total = entries.reduce((sum, [, count]) => sum + count, 0);
  const edges: number[] = [];
  let below = 0;
  for (const [value, count] of entries.sort((a, b) => toNumber(a[0]) - toNumber(b[0]))) {
    if (below >= (total * (edges.length + 1)) / BUCKETS) edges.push(toNumber(value));
    below += count;
  }
  return { edges };
}

function countValues(size: number, valueOf: (i: number) => FieldValue | undefined): Map<string, number> {
  const counts = new Map<string, number>();
  for (let i = 0; i < size; i++) {
    const value = valueOf(i)?.toString();
    if (value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

export function ownValue(
  record: Readonly<Record<string, FieldValue>> | undefined,
  name: string,
): FieldValue | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

function fieldNamesOf({ profiles = [], context = {} }: Dataset): FieldNames {
  return {
    profile: [...new Set(profiles.flatMap((profile) => Object.keys(profile ?? {})))],
    context: Object.keys(context),
  };
}

/** The fields of the data's profiles and context, less those in which no value comes twice. */
export function fieldsOf(data: Dataset): Field[] {
  const { profiles = [], context = {} } = data;
  const fields: Field[] = [
    ...fieldNamesOf(data).profile.map((name): Field => ({
      kind: 'profile',
      name,
      ...describe(countValues(profiles.length, (user) => ownValue(profiles[user], name))),
    })),
    ...Object.entries(context).map(([name, { values, codes }]): Field => ({
      kind: 'context',
      name,
      ...describe(countValues(codes.length, (event) => values[codes[event]])),
    })),
  ];
  return fields.filter(({ values, edges }) => (values ?? edges)!.length > 0);
}

export function tokenCount({ values, edges }: Field): number {
  return 1 + (values?.length ?? edges!.length + 1);
}

/** Returns a function from a value to its token, for a field whose tokens start at `unknown`. */
export function tokenizer({ values = [], edges }: Field, unknown: number): (value?: FieldValue) => number {
  const known = new Map(values.map((value, i) => [value, unknown + 1 + i]));
  return (value) => {
    if (value === undefined || value === null) return unknown;
    if (!edges) return known.get(String(value)) ?? unknown;
    const number = toNumber(value);
    return Number.isNaN(number) ? unknown : unknown + 1 + edges.filter((edge) => number >= edge).length;
  };
}

/** The catalogue of a fresh fit, for a model that reads the data's profiles, context and dislikes. */
export function withFields(catalogue: Catalogue, data: Dataset, dislikedBelow?: number): Catalogue {
  return { ...withDislikes(catalogue, data, dislikedBelow), fields: fieldsOf(data), fieldNames: fieldNamesOf(data) };
}
