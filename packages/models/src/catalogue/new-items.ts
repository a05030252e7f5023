// Checks on items that join a trained model by their descriptions alone.
import type { Items } from '@rec/data';
import { show } from '@rec/data/internal/wording';
import type { Catalogue } from '../contract/catalogue';
import { describes } from './catalogue';

export function checkReadsFeatures({ features }: Catalogue): void {
  if (features) return;
  throw new Error(
    'This model has no item features, so a new item needs events. Use update, or fit it with { items }, and under a preset with features: true.',
  );
}

/** Warns of the items that are new in `catalogue`, and of which the model can make nothing. */
export function warnOfBlankItems(old: Catalogue, catalogue: Catalogue, items: Items): void {
  const blank = items.ids.ids.filter((id) => old.items.indexOf(id) < 0 && !describes(catalogue, id));
  if (blank.length === 0) return;
  console.warn(
    `rec: ${blank.length} of the new items, such as ${show(blank[0])}, have no vector and no word that the model knows. Their scores mean nothing until an update brings events for them.`,
  );
}
