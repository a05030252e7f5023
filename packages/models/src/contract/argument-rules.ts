// Checks on the arguments that several calls take.
import type { Holdout, Items } from '@rec/data';
import { rule } from '@rec/data/internal/options';

export const ITEMS = rule('the result of await readItems(...)', (value) => {
  const { ids, titles, texts, categories } = (value ?? {}) as Partial<Items>;
  return typeof ids?.indexOf === 'function' && [titles, texts, categories].every((list) => list?.length === ids.size);
});

export const ID = rule('an item id', (value) => ['string', 'number', 'bigint'].includes(typeof value), {
  type: ['string', 'number'],
});

export const IDS = rule(
  'a list of item ids',
  (value) => typeof value === 'object' && value !== null && Symbol.iterator in value,
  { type: 'array', items: ID.schema },
);

export const HOLDOUT = rule('the valid or test part of a split, as from leaveOneOut', (value) =>
  ArrayBuffer.isView((value as Holdout | null)?.cut),
);

/** An option that is given as undefined must not hide its default. */
export function withoutUndefined<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}
