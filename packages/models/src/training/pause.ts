import { nextTurn } from '#platform';

const TURN_MS = 20;

/** Returns a function for a long loop to await: it obeys the signal, and now and then gives the event loop a turn. */
export function pauser(signal?: AbortSignal): () => Promise<void> {
  let lastTurn = -Infinity;
  return async () => {
    if (performance.now() - lastTurn > TURN_MS) {
      await nextTurn();
      lastTurn = performance.now();
    }
    signal?.throwIfAborted();
  };
}
