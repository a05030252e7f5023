// Items that are nearly the same by their titles, such as one teacup in three patterns.
import { splitWords } from '../catalogue/words';
import type { Catalogue } from '../contract/catalogue';

type Titles = NonNullable<Catalogue['titles']>;

/** Two titles are nearly the same if they share this much of the longer one's words. */
const SHARED = 2 / 3;
const MOST_OF_A_KIND = 2;
/** A word in over half of the titles, and in more than this many, tells nothing apart. */
const FEWEST_FOR_FILLER = 20;
const TITLES_SAMPLED = 1000;

const FILLERS = new WeakMap<Titles, Set<string>>();

function fillersOf(titles: Titles): Set<string> {
  const stride = Math.ceil(titles.length / TITLES_SAMPLED);
  const counts = new Map<string, number>();
  let sampled = 0;
  for (let item = 0; item < titles.length; item += stride) {
    if (titles[item]) sampled++;
    for (const word of new Set(splitWords(titles[item] ?? ''))) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  const common = [...counts].filter(([, count]) => count > Math.max(FEWEST_FOR_FILLER, sampled / 2));
  return new Set(common.map(([word]) => word));
}

function areAlike(a: ReadonlySet<string>, b: ReadonlySet<string>): boolean {
  let shared = 0;
  for (const word of a) shared += Number(b.has(word));
  return shared > 0 && shared >= SHARED * Math.max(a.size, b.size);
}

/** Returns a function that admits items to one shelf, and turns down the third of a kind. */
export function nearCopyFilter({ titles }: Catalogue): ((item: number) => boolean) | undefined {
  if (!titles) return undefined;
  if (!FILLERS.has(titles)) FILLERS.set(titles, fillersOf(titles));
  const fillers = FILLERS.get(titles)!;
  const admitted: Set<string>[] = [];
  return (item) => {
    const words = new Set(splitWords(titles[item] ?? '').filter((word) => !fillers.has(word)));
    if (admitted.filter((other) => areAlike(words, other)).length >= MOST_OF_A_KIND) return false;
    admitted.push(words);
    return true;
  };
}
