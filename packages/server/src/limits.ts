/** What one request may ask for. They bound its time and memory, and docs/server.md lists them. */
export const LIMITS = {
  bodyBytes: 2 ** 20,
  history: 1000,
  k: 1000,
  offset: 10_000,
  /** Of each list of ids or values, other than the history and the cart. */
  list: 10_000,
  promotions: 10,
};
