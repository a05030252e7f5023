// DiffuRec's dataset.pkl: `train`, `val` and `test` give each user's items by number, and `umap` and `smap` the numbers.
import { isPlainObject } from '../../dataset/plain-value';
import type { Reading } from '../reading';

/** Turns a number back into the id that it was given to. */
function originalIds(numbers: unknown): (number: unknown) => unknown {
  const ids = new Map(Object.entries(isPlainObject(numbers) ? numbers : {}).map(([id, number]) => [`${number}`, id]));
  return (number) => ids.get(`${number}`) ?? number;
}

/** Whole histories, for which leave-one-out gives the stored split; undefined if the file has another layout. */
export function storedSplit(reading: Reading, root: Record<string, unknown>): object[] | undefined {
  const parts = [root.train, root.val ?? root.valid, root.test];
  if (!parts.every(isPlainObject)) return undefined;
  const userOf = originalIds(root.umap);
  const itemOf = originalIds(root.smap);
  let uneven = 0;
  const records = [...new Set(parts.flatMap(Object.keys))].map((user) => {
    const [train, valid, test] = parts.map((part) => (Object.hasOwn(part, user) ? [part[user]].flat() : []));
    if (train.length === 0 || valid.length !== 1 || test.length !== 1) uneven++;
    return { user: userOf(user), items: [...train, ...valid, ...test].map(itemOf) };
  });
  if (root.umap || root.smap) reading.note('Users and items have their original ids, which umap and smap give.');
  if (uneven > 0)
    reading.note(`${uneven} users do not have one item each in val and test, so leave-one-out differs for them.`);
  return records;
}
