import { popularitySampler, uniformSampler, type Holdout } from '@rec/data';
import { Random } from '@rec/tensor-core';

const DRAWS_PER_NEGATIVE = 8;

/**
 * Returns a function from a query to `count` distinct items that its user has no event for, or all such if fewer.
 * They depend on the data and the seed alone, so every model is ranked against the same ones.
 */
export function evaluationNegatives(
  { data, user }: Holdout,
  count: number,
  by: 'uniform' | 'popularity',
  seed: number,
): (query: number) => number[] {
  const sampler = by === 'popularity' ? popularitySampler(data) : uniformSampler(data.items.size);
  return (query) => {
    const { uniform } = new Random(seed, query);
    const taken = new Set(data.events.subarray(data.offsets[user[query]], data.offsets[user[query] + 1]));
    const negatives: number[] = [];
    const wanted = Math.min(count, data.items.size - taken.size);
    for (let round = 0; round < DRAWS_PER_NEGATIVE && negatives.length < wanted; round++) {
      for (const item of sampler.sample(wanted, uniform)) {
        if (negatives.length < wanted && !taken.has(item)) negatives.push(item);
        taken.add(item);
      }
    }
    if (negatives.length === wanted) return negatives;
    // Few items are left, or rare ones. Sorting them by exponential waiting times goes on with the same distribution.
    const waits = data.items.ids.map((_, item) => ({
      item,
      wait: taken.has(item) ? Infinity : -Math.log(uniform()) / sampler.probability(item),
    }));
    const rest = waits.filter(({ wait }) => wait < Infinity).sort((a, b) => a.wait - b.wait);
    return [...negatives, ...rest.slice(0, wanted - negatives.length).map(({ item }) => item)];
  };
}
