import type { Id, Items } from '@rec/data';
import type { ItemFeatures } from '../contract/catalogue';
import type { TextEncoder } from '../contract/text-encoder';
import { checkSameEncoder } from './encoder';
import { tfIdf, vocabularyOf, wordsOf } from './words';

function meanVector({ dim, data }: NonNullable<Items['vectors']>): Float32Array {
  const sums = new Float64Array(dim);
  for (let i = 0; i < data.length; i++) sums[i % dim] += data[i];
  return Float32Array.from(sums, (sum) => (sum * dim) / data.length);
}

const encoderOf = ({ encoder }: NonNullable<Items['vectors']>): TextEncoder | undefined =>
  encoder as TextEncoder | undefined;

function unitRows(
  { mean, encoder }: NonNullable<ItemFeatures['vectors']>,
  rows: number[],
  given: Items['vectors'],
): Float32Array {
  const dim = mean.length;
  if (given) checkSameEncoder(encoder, encoderOf(given));
  if (given && given.dim !== dim)
    throw new RangeError(
      `The item vectors have ${given.dim} numbers each, but the model was trained on vectors of ${dim}.`,
    );
  const units = new Float32Array(rows.length * dim);
  rows.forEach((row, item) => {
    if (!given || row < 0) return;
    const centred = mean.map((centre, i) => given.data[row * dim + i] - centre);
    const length = Math.sqrt(centred.reduce((sum, x) => sum + x * x, 0));
    if (!(length > 0)) return;
    const unit = centred.map((x) => x / length);
    units.set(unit, item * dim);
  });
  return units;
}

/** A row for each id: the one it has, unless that is empty or missing, and else what `items` says of it. */
export function extendFeatures(features: ItemFeatures, ids: readonly Id[], items?: Items): ItemFeatures {
  const { bags, vectors } = features;
  const kept = ids.map((_, item) => item < bags.offsets.length - 1 && isDescribed(features, item));
  const rows = ids.map((id, item) => (items && !kept[item] ? items.ids.indexOf(id) : -1));
  const added = tfIdf(features, rows.length, (item) => (rows[item] < 0 ? [] : wordsOf(items!, rows[item])));
  const vectorRows = ids.map((id, item) => (items?.vectors && !hasVector(features, item) ? items.ids.indexOf(id) : -1));
  const units = vectors && unitRows(vectors, vectorRows, items?.vectors);

  const size = bags.indices.length + added.indices.length;
  const offsets = new Int32Array(ids.length + 1);
  const indices = new Int32Array(size);
  const values = new Float32Array(size);
  const dim = vectors?.mean.length ?? 0;
  kept.forEach((isKept, item) => {
    const from = isKept ? bags : added;
    const [start, end] = from.offsets.subarray(item, item + 2);
    indices.set(from.indices.subarray(start, end), offsets[item]);
    values.set(from.values.subarray(start, end), offsets[item]);
    offsets[item + 1] = offsets[item] + end - start;
    if (hasVector(features, item)) units!.set(vectors!.rows.subarray(item * dim, (item + 1) * dim), item * dim);
  });
  return { ...features, bags: { offsets, indices, values }, vectors: vectors && { ...vectors, rows: units! } };
}

/** Nothing if the items have no vectors and no word in common. */
export function learnFeatures(ids: readonly Id[], counts: Int32Array, items: Items): ItemFeatures | undefined {
  const wordsAt = (item: number): string[] => wordsOf(items, items.ids.indexOf(ids[item]));
  const vocabulary = vocabularyOf(ids.length, wordsAt, (item) => counts[item] > 0);
  if (vocabulary.words.length === 0 && !items.vectors) return undefined;
  const vectors = items.vectors && {
    mean: meanVector(items.vectors),
    rows: new Float32Array(0),
    encoder: encoderOf(items.vectors),
  };
  return extendFeatures({ ...vocabulary, bags: tfIdf(vocabulary, 0, wordsAt), vectors }, ids, items);
}

/** For comparing items as they are: by their vectors, not centred, or else by their words. Nothing if they have neither. */
export function comparableFeatures(ids: readonly Id[], items: Items, byWords: boolean): ItemFeatures | undefined {
  const vectors = byWords ? undefined : items.vectors;
  if (!vectors) return learnFeatures(ids, new Int32Array(ids.length).fill(1), { ...items, vectors });
  const noWords = { words: [], idf: new Float32Array(0) };
  const noItems = {
    bags: tfIdf(noWords, 0, () => []),
    vectors: { mean: new Float32Array(vectors.dim), rows: new Float32Array(0), encoder: encoderOf(vectors) },
  };
  return extendFeatures({ ...noWords, ...noItems }, ids, items);
}

export function hasVector({ vectors }: ItemFeatures, item: number): boolean {
  if (!vectors || item < 0) return false;
  const dim = vectors.mean.length;
  return vectors.rows.subarray(item * dim, (item + 1) * dim).some(Boolean);
}

export function isDescribed(features: ItemFeatures, item: number): boolean {
  const { offsets } = features.bags;
  return offsets[item + 1] > offsets[item] || hasVector(features, item);
}
