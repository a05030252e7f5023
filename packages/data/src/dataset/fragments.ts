// A file of training fragments, such as `rec split` writes, is read with each fragment as a history of its own.
import { DataError } from '../errors';
import type { Id } from './id-map';
import type { Dataset } from './types';

/** The user id under which a fragment is read: that of the history it was cut from, and its line. */
export function fragmentId(owner: Id, line: Id): string {
  return `${owner}#${line}`;
}

/** For each original history, the users of `data` that are its fragments. */
export function fragmentsByOwner({ users }: Dataset): number[][] {
  const groups = new Map<string, number[]>();
  users.ids.forEach((id, fragment) => {
    const owner = String(id).replace(/#[^#]*$/, '');
    if (!groups.has(owner)) groups.set(owner, []);
    groups.get(owner)!.push(fragment);
  });
  return [...groups.values()];
}

/** Whatever is held out of one fragment is still in the next, so no figure from such a split would be true. */
export function refuseFragments({ fragments }: Dataset): void {
  if (!fragments) return;
  throw new DataError(
    'The data holds overlapping fragments of histories, so the events held out of one would be trained on in another. ' +
      'Use the whole histories, and let the model cut them after the split: its option subsequences, as in --set subsequences=prefix.',
  );
}
