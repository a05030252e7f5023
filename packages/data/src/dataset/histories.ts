import type { Id } from './id-map';
import type { Dataset, Holdout } from './types';

/** The item ids, oldest first, of each user of a data set or of each held-out query, as `recommendMany` takes them. */
export function historiesOf(source: Dataset | Holdout): Id[][] {
  const { events, items, offsets } = 'cut' in source ? source.data : source;
  const [starts, ends] = 'cut' in source ? [source.start, source.cut] : [offsets, offsets.subarray(1)];
  return Array.from(ends, (end, i) => Array.from(events.subarray(starts[i], end), (item) => items.ids[item]));
}
