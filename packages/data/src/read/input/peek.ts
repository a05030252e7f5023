import type { Reading } from '../reading';

/** Reads from a stream until it has `wanted` units by `sizeOf`, and returns that head with the whole stream. */
export async function peek<T>(
  reading: Reading,
  stream: AsyncIterable<T>,
  wanted: number,
  sizeOf: (piece: T) => number,
): Promise<{ head: T[]; all: AsyncIterable<T>; ended: boolean }> {
  const iterator = stream[Symbol.asyncIterator]();
  reading.onClose(() => iterator.return?.());
  const head: T[] = [];
  let ended = false;
  for (let size = 0; size < wanted && !ended;) {
    const next = await iterator.next();
    if (next.done) ended = true;
    else size += sizeOf(head[head.push(next.value) - 1]);
  }
  async function* replay(): AsyncGenerator<T> {
    yield* head;
    if (!ended) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: replay(), ended };
}
