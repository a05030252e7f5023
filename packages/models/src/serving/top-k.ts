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
  const best = (items: number[]): number[] => items.sort((a, b) => valueOf(b) - valueOf(a) || a - b).slice(0, k);
  // Gather items that beat the k-th best so far, and cut back to k whenever there are twice as many.
  let kept: number[] = [];
  let bar = NaN;
  const count = candidates?.length ?? scores.length;
  for (let i = 0; i < count; i++) {
    const item = candidates ? candidates[i] : i;
    const beaten = scores[item] <= bar && (scores[item] < bar || item > kept[k - 1]);
    if (beaten || banned(item) || kept.push(item) < 2 * k) continue;
    kept = best(kept);
    bar = valueOf(kept[k - 1]);
  }
  return best(kept);
}
