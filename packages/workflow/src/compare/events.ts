import type { Dataset, Items } from '@rec/data';
import { feesOf, itemsFor, withoutItems } from '@rec/data/internal';

/**
 * The events that every model of a comparison learns from and is tested on. `fit` drops the fees that only the item
 * file names, so they are no targets either. If one model follows a paper, all see every event, as that one does.
 */
export function asModelsSeeIt(
  data: Dataset,
  given: Items | undefined,
  hasPreset: boolean,
): { data: Dataset; items?: Items } {
  const items = given && itemsFor(given, data.items);
  return { data: hasPreset ? { ...data, everyEvent: true } : withoutItems(data, feesOf(data, items)), items };
}
