import type { Id } from '@rec/data';
import type { Recommender } from '@rec/models';

/** The item with this id, or this title, or else the only one whose title contains the words. */
export function findItem(model: Recommender, words: string): Id {
  const wanted = words.toLowerCase();
  const titleOf = (item: Id): string => (model.title(item) ?? '').toLowerCase();
  const exact =
    model.items.find((item) => String(item) === words) ?? model.items.find((item) => titleOf(item) === wanted);
  if (exact !== undefined) return exact;
  const near = model.items.filter((item) => titleOf(item).includes(wanted));
  if (near.length === 1) return near[0];
  if (near.length === 0) throw new Error(`No item has the id or the title '${words}'.`);
  const some = near.slice(0, 5).map((item) => `'${model.title(item)}'`);
  throw new Error(`${near.length} titles contain '${words}'. Give a whole one, such as ${some.join(' or ')}.`);
}
