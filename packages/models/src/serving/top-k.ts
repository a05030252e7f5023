/** The first item from `from` on whose score is not below or at the bar. Most are, so this loop is all the cost. */
function nextAbove(scores: Float32Array, bar: number, from: number): number {
  let item = from;
  for (const last = scores.length - 4; item <= last; item += 4) {
    if (!(scores[item] <= bar && scores[item + 1] <= bar && scores[item + 2] <= bar && scores[item + 3] <= bar)) break;
  }
  while (item < scores.length && scores[item] <= bar) item++;
  return item;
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
  const valueOf = (item: number): number => (Number.isNaN(scores[item]) ? -Infinity : scores[item]);
  const order = (a: number, b: number): number => valueOf(b) - valueOf(a) || a - b;
  // Once it holds k items, a binary heap with the worst on top.
  const kept: number[] = [];
  let bar = NaN;
  const offer = (item: number): void => {
    if ((kept.length === k && order(item, kept[0]) > 0) || banned(item)) return;
    if (kept.length < k) {
      if (kept.push(item) < k) return;
      kept.sort(order).reverse();
    } else {
      let place = 0;
      for (let child = 1; child < k; place = child, child = 2 * child + 1) {
        if (child + 1 < k && order(kept[child + 1], kept[child]) > 0) child++;
        if (order(kept[child], item) < 0) break;
        kept[place] = kept[child];
      }
      kept[place] = item;
    }
    bar = valueOf(kept[0]);
  };
  if (candidates) {
    for (let i = 0; i < candidates.length; i++) if (!(scores[candidates[i]] < bar)) offer(candidates[i]);
  } else {
    for (let item = 0; item < scores.length; item = nextAbove(scores, bar, item + 1)) offer(item);
  }
  return kept.sort(order);
}
