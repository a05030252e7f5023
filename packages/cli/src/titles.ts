import type { Items } from '@rec/data';
import type { Recommender } from '@rec/models';
import { note } from './output/text';

/** Every item of the model, by its id as text, with its title if it has one. */
export type Titles = Map<string, string | undefined>;

const plain = (text: string): string => text.trim().replace(/\s+/g, ' ').toLowerCase();

/** An item file's titles go before the model's own. */
export function titlesOf(model: Recommender, file?: Items): Titles {
  return new Map(model.items.map((item) => [String(item), file?.titles[file.ids.indexOf(item)] || model.title(item)]));
}

/** An argument is an item's id, or else its whole title. If it is neither, `hint` suggests titles that contain it. */
export function lookUp(word: string, titles: Titles): { id?: string; hint?: string } {
  if (titles.has(word)) return { id: word };
  const containing = [...titles].filter(([, title]) => title && plain(title).includes(plain(word)));
  const same = containing.filter(([, title]) => plain(title!) === plain(word)).map(([id]) => id);
  if (same.length > 1)
    throw new Error(
      `${same.length} items have the title '${word}'. Give one of their ids: ${same.slice(0, 20).join(', ')}.`,
    );
  const near = containing.slice(0, 3).map(([, title]) => `'${title}'`);
  return { id: same[0], hint: near.length > 0 ? ` Did you mean ${near.join(' or ')}?` : '' };
}

/** The ids of the items that the model knows. It warns of the others. */
export function identify(words: readonly string[], titles: Titles): string[] {
  return words.flatMap((word) => {
    const { id, hint } = lookUp(word, titles);
    if (id === undefined) note(`warning: skipped '${word}', which the model does not know.${hint}`);
    return id ?? [];
  });
}
