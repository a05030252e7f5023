import { shuffledOrder, type Dataset, type Holdout } from '@rec/data';
import { seededRandom } from '@rec/data/internal/random';

/** Up to `size` queries whose first target is no dislike, drawn at random and the same each time. */
export function someQueries(holdout: Holdout, size: number, dislikedBelow = -Infinity): Holdout {
  const { data, user, start, cut, end } = holdout;
  const drawn = shuffledOrder(cut.length, seededRandom(0))
    .filter((query) => !(data.ratings && data.ratings[cut[query]] < dislikedBelow))
    .slice(0, size);
  const pick = (column: Int32Array): Int32Array => drawn.map((query) => column[query]);
  return { ...holdout, user: pick(user), start: pick(start), cut: pick(cut), end: pick(end) };
}

/** Items and edges visited, over all queries. */
const MOST_WORK = 8e9;
const PASSES = 10;
const FEWEST_QUERIES = 1000;

/**
 * How many queries a slow baseline, such as TGH, can rank within a fixed amount of work, as a round number. For each it
 * passes over the catalogue several times and may walk every edge of the transition graph: at most one for each event.
 */
export function queriesForSlowModel({ events, items }: Dataset): number {
  const work = PASSES * items.size + Math.min(events.length, items.size ** 2);
  return FEWEST_QUERIES * Math.max(1, Math.floor(MOST_WORK / work / FEWEST_QUERIES));
}
