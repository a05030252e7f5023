import { readItems, type DataError, type ItemOptions, type Items } from '@rec/data';
import type { Recommender } from '@rec/models';

/** `category` is left out, as an item file's categories are read without being named. */
function attributeNames(model: Recommender): string[] {
  const names = new Set<string>();
  for (const item of model.items) for (const name in model.attributes(item)) names.add(name);
  names.delete('category');
  return [...names];
}

/** Reads an item file with the attributes that the options name, or else with those of the model's that it has. */
export async function readItemsFor(model: Recommender, path: string, options: ItemOptions = {}): Promise<Items> {
  const names = options.attributes ? [] : attributeNames(model);
  if (names.length === 0) return readItems(path, options);
  const unlessMissing = (attributes: string[]): Promise<Items | undefined> =>
    readItems(path, { ...options, attributes }).catch((error: DataError) =>
      error.hint?.option === 'attributes' ? undefined : Promise.reject(error),
    );
  const withAll = await unlessMissing(names);
  if (withAll) return withAll;
  const present: string[] = [];
  for (const name of names) if (await unlessMissing([name])) present.push(name);
  return readItems(path, { ...options, attributes: present });
}
