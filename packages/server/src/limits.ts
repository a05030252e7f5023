import type { PageOptions } from '@rec/models';
import { SIMILAR_OPTIONS } from '@rec/models/internal';

/** What one request may ask for. They bound its time and memory, and docs/server.md lists them. */
export const LIMITS = {
  bodyBytes: 2 * 2 ** 20,
  /** Of a batch of events or items. */
  batchBytes: 4 * 2 ** 20,
  history: 100_000,
  cart: 1000,
  k: 1000,
  offset: 10_000,
  /** Of each other list of ids or values. */
  list: 10_000,
  promotions: 10,
  shelves: 10,
  audience: 100_000,
  /** In one `{ all }`. */
  conditions: 10,
};

/** A page is made in one stretch, so its shelves share the limit of one list. No schema can say that. */
export function checkPageSize({ shelves }: Pick<PageOptions, 'shelves'>): void {
  const size = shelves.reduce((sum, { k = SIMILAR_OPTIONS.k.default! }) => sum + k, 0);
  if (size > LIMITS.k) throw new RangeError(`The k of all shelves may add up to ${LIMITS.k} at most, not ${size}.`);
}
