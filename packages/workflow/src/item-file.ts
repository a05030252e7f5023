import { IdMap, readItems, type ItemOptions, type Items } from '@rec/data';
import { itemsFor } from '@rec/data/internal';
import type { Recommender } from '@rec/models';

/**
 * Reads an item file for a trained model: with the attributes that `options` name, and with those of the model's that
 * the file has, and by whichever id column matches the model's. Give the result to `model.setItems(items, { replace: true })`, and the file is the catalogue.
 */
export async function readItemsFor(model: Recommender, path: string, options: ItemOptions = {}): Promise<Items> {
  // An item file's categories are read without being named.
  const stored = model.info().attributes.filter((name) => name !== 'category');
  const items = await readItems(path, {
    ...options,
    optionalAttributes: [...(options.optionalAttributes ?? []), ...stored],
  });
  return itemsFor(items, new IdMap(model.items));
}
