// A softmax over a shortlist of the items costs a fraction of one over all. The shortlist holds the batch's targets and
// a random sample of the other items. An item that is drawn with chance p counts 1 / p times, which is a bias of
// −log p on its score, so that the softmax's sum over the shortlist is on average its sum over the catalogue.

export interface Shortlist {
  items: Int32Array;
  /** −log(chance) for each of `items`. */
  biases: Float32Array;
  /** For each target, its place in `items`. */
  places: Int32Array;
}

/** Popular items tend to score highly, so they are drawn more often: by their count to this power. */
const COUNT_POWER = 0.5;

/** `counts` are the items' events. `share` is the chance of an item of average weight. */
export function shortlistSampler(
  counts: Int32Array,
  share: number,
): (targets: Int32Array, uniform: () => number) => Shortlist {
  const weights = Float64Array.from(counts, (count) => (count + 1) ** COUNT_POWER);
  const meanWeight = weights.reduce((sum, weight) => sum + weight) / weights.length;
  const chances = weights.map((weight) => Math.min(1, (share * weight) / meanWeight));
  const biasOfItem = Float32Array.from(chances, (chance) => -Math.log(chance));

  return (targets, uniform) => {
    const isTarget = new Uint8Array(counts.length);
    for (const target of targets) isTarget[target] = 1;
    const items = new Int32Array(counts.length);
    const biases = new Float32Array(counts.length);
    const placeOfItem = new Int32Array(counts.length);
    let length = 0;
    for (let item = 0; item < counts.length; item++) {
      if (!isTarget[item] && uniform() >= chances[item]) continue;
      items[length] = item;
      biases[length] = isTarget[item] ? 0 : biasOfItem[item];
      placeOfItem[item] = length++;
    }
    const places = targets.map((target) => placeOfItem[target]);
    return { items: items.subarray(0, length), biases: biases.subarray(0, length), places };
  };
}
