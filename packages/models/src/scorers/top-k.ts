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
  readonly items: Int32Array;
  readonly scores: Float32Array;

  constructor(capacity: number) {
    this.items = new Int32Array(capacity);
    this.scores = new Float32Array(capacity);
  }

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
  const capacity = Math.min(k, (candidates ?? scores).length);
  if (capacity === 0) return [];
  const kept = new WorstFirst(capacity);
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
