import { IdMap, type Id } from '@rec/data';
import type { Recommender } from '@rec/models';
import { setImmediate as nextTurn } from 'node:timers/promises';

const ITEMS_IN_A_TURN = 5000;

/** Without case and accents, so that "cafe" finds "Café". */
const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/**
 * The item whose id is the query, and then the first that have each of its words in their id or title. It keeps no
 * index, as titles can change with any request. A search that outlasts the model gives what it has found so far.
 */
export async function searchItems(model: Recommender, query: string, most: number): Promise<Id[]> {
  const { items } = model;
  const retired = new IdMap(model.info().retired);
  const exact = query.trim();
  const words = [...new Set(folded(query).split(/\s+/))];
  const found = items.filter((id) => String(id) === exact && retired.indexOf(id) < 0);
  for (let index = 0; index < items.length && found.length < most; index++) {
    if ((index + 1) % ITEMS_IN_A_TURN === 0) await nextTurn();
    if (!model.trained) break;
    const id = items[index];
    const text = folded(`${id} ${model.title(id) ?? ''}`);
    if (id !== found[0] && words.every((word) => text.includes(word)) && retired.indexOf(id) < 0) found.push(id);
  }
  return found;
}
