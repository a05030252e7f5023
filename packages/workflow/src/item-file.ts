import { readItems, type DataError, type ItemOptions, type Items } from '@rec/data';
import type { Recommender } from '@rec/models';

/**
 * Reads an item file for a trained model: with the attributes that `options` name, and with those of the model's that
 * the file has. Give the result to `model.setItems(items, { replace: true })`, and the file is the catalogue.
 */
export async function readItemsFor(model: Recommender, path: string, options: ItemOptions = {}): Promise<Items> {
  const named = options.attributes ?? [];
  // An item file's categories are read without being named.
  const stored = model.info().attributes.filter((name) => name !== 'category' && !named.includes(name));
  if (stored.length === 0 || /\.(npy|safetensors)$/i.test(path)) return readItems(path, options);
  const read = (others: string[]): Promise<Items> => readItems(path, { ...options, attributes: [...named, ...others] });
  const unlessMissing = (others: string[]): Promise<Items | undefined> =>
    read(others).catch((error: DataError) => (error.hint?.option === 'attributes' ? undefined : Promise.reject(error)));
  const withAll = await unlessMissing(stored);
  if (withAll) return withAll;
  const present: string[] = [];
  for (const name of stored) if (await unlessMissing([name])) present.push(name);
  return read(present);
}
