import type { ItemFeatures as Descriptions } from '../../contract/catalogue';
import type { Candidates } from './candidates';
import { LINKED } from './signals/neighbours';

/** Returns a function from an item to its cosine with the given one: by vectors if there are any, else by words. */
export function likenessTo({ bags, vectors }: Descriptions, item: number): (other: number) => number {
  if (vectors) {
    const dim = vectors.mean.length;
    const own = vectors.rows.subarray(item * dim, (item + 1) * dim);
    return (other) => own.reduce((sum, value, axis) => sum + value * vectors.rows[other * dim + axis], 0);
  }
  const own = new Map<number, number>();
  for (let entry = bags.offsets[item]; entry < bags.offsets[item + 1]; entry++)
    own.set(bags.indices[entry], bags.values[entry]);
  return (other) => {
    let cosine = 0;
    for (let entry = bags.offsets[other]; entry < bags.offsets[other + 1]; entry++)
      cosine += bags.values[entry] * (own.get(bags.indices[entry]) ?? 0);
    return cosine;
  };
}

/**
 * The sum of three likenesses, each at most 1: who has both items, what they are called, and the network's. A network
 * remembers single histories, so in a guarded model it speaks only of the pairs that several people had.
 */
export function likenessesOf(candidates: Candidates, item: number, byNetwork?: Float32Array): Float32Array {
  const { counts, catalogue } = candidates;
  const { indices, strengths } = candidates.readerOf(LINKED)!.row(item);
  const likenesses = new Float32Array(catalogue.items.size);
  if (byNetwork && counts.shape.guarded) for (const other of indices) likenesses[other] = Math.max(0, byNetwork[other]);
  else if (byNetwork) likenesses.set(byNetwork);
  const strongest = strengths.reduce((a, b) => Math.max(a, b), 1e-6);
  indices.forEach((other, entry) => (likenesses[other] += strengths[entry] / strongest));
  const byText = catalogue.features && likenessTo(catalogue.features, item);
  return byText ? likenesses.map((likeness, other) => likeness + byText(other)) : likenesses;
}
