import { highScores } from '@rec/tensor-core/internal';
import type { Rescore } from '../contract/scorer';

/** The first item from `from` on whose score is not below or at the bar. Most are, so this loop is all the cost. */
function nextAbove(scores: Float32Array, bar: number, from: number): number {
  let item = from;
  for (const last = scores.length - 4; item <= last; item += 4) {
    if (!(scores[item] <= bar && scores[item + 1] <= bar && scores[item + 2] <= bar && scores[item + 3] <= bar)) break;
  }
  while (item < scores.length && scores[item] <= bar) item++;
  return item;
}

/** A binary heap of the best items so far, with the worst on top. Of equal scores, the higher index is the worse. */
class WorstFirst {
  size = 0;
  // Plain arrays, since a small typed one takes longer to make than a list does to find.
  readonly items: number[] = [];
  readonly scores: number[] = [];

  isWorse(place: number, score: number, item: number): boolean {
    return this.scores[place] < score || (this.scores[place] === score && this.items[place] > item);
  }

  push(score: number, item: number): void {
    let place = this.size++;
    for (let parent = (place - 1) >> 1; place > 0 && !this.isWorse(parent, score, item); parent = (place - 1) >> 1) {
      this.set(place, this.scores[parent], this.items[parent]);
      place = parent;
    }
    this.set(place, score, item);
  }

  replaceWorst(score: number, item: number): void {
    const { items, scores, size } = this;
    let place = 0;
    for (let child = 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size) child += Number(this.isWorse(child + 1, scores[child], items[child]));
      if (!this.isWorse(child, score, item)) break;
      this.set(place, scores[child], items[child]);
      place = child;
    }
    this.set(place, score, item);
  }

  /** Empties the heap, and returns its items, best first. */
  drain(): number[] {
    const worstFirst: number[] = [];
    while (this.size > 0) {
      worstFirst.push(this.items[0]);
      this.size--;
      this.replaceWorst(this.scores[this.size], this.items[this.size]);
    }
    return worstFirst.reverse();
  }

  private set(place: number, score: number, item: number): void {
    this.scores[place] = score;
    this.items[place] = item;
  }
}

function topKByHeap(
  scores: Float32Array,
  k: number,
  banned: (item: number) => boolean,
  candidates?: Int32Array,
): number[] {
  const capacity = Math.min(k, (candidates ?? scores).length);
  if (capacity === 0) return [];
  const kept = new WorstFirst();
  let bar = NaN;
  const offer = (item: number): void => {
    const score = Number.isNaN(scores[item]) ? -Infinity : scores[item];
    const isFull = kept.size === capacity;
    if ((isFull && !kept.isWorse(0, score, item)) || banned(item)) return;
    if (isFull) kept.replaceWorst(score, item);
    else kept.push(score, item);
    if (kept.size === capacity) bar = kept.scores[0];
  };
  if (candidates) {
    for (let i = 0; i < candidates.length; i++) if (!(scores[candidates[i]] < bar)) offer(candidates[i]);
  } else {
    for (let item = 0; item < scores.length; item = nextAbove(scores, bar, item + 1)) offer(item);
  }
  return kept.drain();
}

/** A first try looks at this many items beyond those wanted, in case some are banned. */
const SPARES = 16;

/**
 * The k best items, best first, among `candidates` (by default all) less those `banned`.
 * Equal scores go by index and NaN comes last, so a list depends on nothing but the scores.
 */
export function topK(
  scores: Float32Array,
  k: number,
  banned: (item: number) => boolean,
  candidates?: Int32Array,
): number[] {
  const highest = candidates ? undefined : highScores(scores, k + SPARES);
  const best = highest && topKByHeap(scores, k, banned, highest);
  // A NaN ties with −∞, and is never among the highest.
  if (best?.length === k && scores[best[k - 1]] > -Infinity) return best;
  return topKByHeap(scores, k, banned, candidates);
}

/** Upper bounds on a query's scores. Without `rescore`, they are the scores themselves. */
export interface BoundedScores {
  bounds: Float32Array;
  rescore?: Rescore;
}

/** The first shortlist holds twice as many items as are wanted, and this many more. */
const SHORTLIST_SPARES = 16;
const SHORTLIST_GROWTH = 8;
/** Scoring a larger share of the catalogue item by item is slower than scoring all of it. */
const LONGEST_SHORTLIST = 1 / 256;

/**
 * What `topK` would give on the true scores, from upper bounds on them. It rescores the items with the highest
 * bounds, until no other could be among the best.
 */
export function topKFromBounds(
  { bounds, rescore }: BoundedScores,
  k: number,
  banned: (item: number) => boolean,
  candidates?: Int32Array,
): number[] {
  if (!rescore || k === 0) return topK(bounds, k, banned, candidates);
  const longest = LONGEST_SHORTLIST * bounds.length;
  for (let length = 2 * k + SHORTLIST_SPARES; length <= longest; length *= SHORTLIST_GROWTH) {
    const shortlist = Int32Array.from(topK(bounds, length, banned, candidates));
    const boundOfOthers = bounds[shortlist[length - 1]];
    rescore(shortlist);
    const best = topK(bounds, k, banned, shortlist);
    if (shortlist.length < length || bounds[best[k - 1]] > boundOfOthers) return best;
  }
  rescore();
  return topK(bounds, k, banned, candidates);
}
