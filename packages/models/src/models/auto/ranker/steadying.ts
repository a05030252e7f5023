// A ranker meets only a few windows, so what it learns about rising and falling items is partly their accidents. The
// linear model's score times the rise of the sales has no such fault, and a mean of the two is better than either.
import type { Shortlist } from '../shortlist';
import { columns } from '../signals/list';

export const STEADYING = 0.7;
/** Added to that score, whose best is 1, before its logarithm is taken. */
const FLOOR = 0.03;

/** The logarithm of the sum of the exponentials of the logits from the place `from` on that `counts` accepts. */
export function logTotalOf(
  { items, size }: Shortlist,
  logits: Float64Array,
  from: number,
  counts: (item: number) => boolean,
): number {
  let best = -Infinity;
  for (let place = from; place < size; place++) if (counts(items[place])) best = Math.max(best, logits[place]);
  let total = 0;
  for (let place = from; place < size; place++) if (counts(items[place])) total += Math.exp(logits[place] - best);
  return total > 0 ? best + Math.log(total) : 0;
}

/** Reorders the candidates that are new to the person. Together they keep their share beside the person's own items. */
export function steady(list: Shortlist, logits: Float64Array, weight: number, counts: (item: number) => boolean): void {
  const { rows, width, seen, size } = list;
  const column = columns().get('linearRising')!.place;
  const before = logTotalOf(list, logits, seen, counts);
  for (let place = seen; place < size; place++) {
    const linear = Math.log(Math.max(0, rows[place * width + column]) + FLOOR);
    logits[place] = (logits[place] + weight * linear) / (1 + weight);
  }
  const shift = before - logTotalOf(list, logits, seen, counts);
  for (let place = seen; place < size; place++) logits[place] += shift;
}
