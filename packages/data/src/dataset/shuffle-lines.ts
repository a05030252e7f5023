import { shuffledOrder } from '../random';
import { basketEnd, hasBaskets } from './baskets';
import { mapEvents } from './select';
import type { Dataset } from './types';

/** The lines of each basket in random order, so that nothing can be learned from how the export sorted them. */
export function withShuffledLines(data: Dataset, uniform: () => number): Dataset {
  if (!hasBaskets(data)) return data;
  const order = new Int32Array(data.events.length);
  for (let start = 0; start < order.length; start = basketEnd(data, start)) {
    const places = shuffledOrder(basketEnd(data, start) - start, uniform);
    places.forEach((place, line) => (order[start + line] = start + place));
  }
  const shuffled = mapEvents(data, (values) => values.map((_, event) => values[order[event]]) as typeof values);
  // The times stay in their places, since a history's times must rise.
  return { ...shuffled, times: data.times, linesAreShuffled: true };
}
