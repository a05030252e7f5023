import type { Id } from '@rec/data';
import { show } from '@rec/data/internal/wording';
import type { Recommender } from '@rec/models';

/** The item that a word stands for or, if there is none, a few titles that contain the word. */
export interface Found {
  item?: Id;
  near: string[];
}

const MOST_NEAR = 3;
const MOST_IDS_SHOWN = 20;

const plain = (text: string): string => text.trim().replace(/\s+/g, ' ').toLowerCase();

function itemsByTitle(model: Recommender): Map<string, Id[]> {
  const byTitle = new Map<string, Id[]>();
  for (const item of model.items) {
    const title = plain(model.title(item) ?? '');
    if (byTitle.has(title)) byTitle.get(title)!.push(item);
    else if (title !== '') byTitle.set(title, [item]);
  }
  return byTitle;
}

/** Looks up each word: as an item's id, or else as its whole title in any letter case. A shared title is an error. */
export function findItems(model: Recommender, words: readonly string[]): Found[] {
  const byId = new Map(words.length > 0 ? model.items.map((item) => [String(item), item]) : []);
  let byTitle: Map<string, Id[]> | undefined;
  return words.map((word) => {
    if (byId.has(word)) return { item: byId.get(word), near: [] };
    byTitle ??= itemsByTitle(model);
    const wanted = plain(word);
    const same = byTitle.get(wanted) ?? [];
    if (same.length > 1) {
      const ids = same.slice(0, MOST_IDS_SHOWN).join(', ');
      throw new RangeError(`${same.length} items have the title ${show(word)}. Give one of their ids: ${ids}.`);
    }
    if (same.length === 1) return { item: same[0], near: [] };
    const near: string[] = [];
    for (const [title, [item]] of byTitle) {
      if (title.includes(wanted) && near.push(model.title(item)!) === MOST_NEAR) break;
    }
    return { near };
  });
}
