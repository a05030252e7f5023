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
