import { toDataset, type Dataset, type DatasetInput, type Id } from '@rec/data';
import { fingerprint, historyIn } from '@rec/data/internal';
import { checkOptions } from '@rec/data/internal/options';
import { withRanks, type History, type Recommendation, type Recommender, type RecommendOptions } from '@rec/models';
import { createHash } from 'node:crypto';
import { warn, WATCHING, type Watching } from './progress';
import { counted } from './wording';

export interface UserList {
  user: Id;
  items: Recommendation[];
}

const USERS_AT_ONCE = 1024;

export const historyOf = (data: Dataset, user: number): History =>
  historyIn(data, data.offsets[user], data.offsets[user + 1]);

/** What the model reads of a profile. A file of profiles may have more columns than that. */
export function profileReader(model: Recommender): (profile?: Record<string, string>) => RecommendOptions['profile'] {
  const { profileFields } = model.info();
  return (profile) =>
    profile && Object.fromEntries(Object.entries(profile).filter(([name]) => profileFields.includes(name)));
}

function warnOfMismatch(model: Recommender, { items, profiles }: Dataset, watching: Watching): void {
  const known = model.items.filter((item) => items.indexOf(item) >= 0).length;
  if (known < items.size)
    warn(watching, `skipped ${counted(items.size - known, 'item')} that the model does not know.`);
  if (!profiles) return;
  const isGiven = (name: string): boolean => profiles.some((profile) => profile && Object.hasOwn(profile, name));
  const absent = model.info().profileFields.filter((name) => !isGiven(name));
  if (absent.length > 0) warn(watching, `the model reads ${absent.join(', ')}, which no profile has.`);
}

/** Under mpirun, refuses ranks that were given different work. */
function agree(model: Recommender, data: Dataset, options: RecommendOptions): Promise<void> {
  return withRanks(async (ranks) => {
    if (ranks.size === 1) return;
    const bytes = await model.toBytes();
    const digest = createHash('sha256').update(bytes).digest('hex').slice(0, 16);
    ranks.agree({ 'the model': digest, 'the fingerprint of the data': fingerprint(data), ...options });
  });
}

/**
 * A list for every user of the data, in their order, from their whole history and their profile. Only a thousand are
 * held at a time. Under mpirun the ranks share the work, and each gets every list.
 */
export async function* recommendAll(
  model: Recommender,
  input: DatasetInput,
  { onProgress, signal, ...options }: RecommendOptions & Watching = {},
): AsyncGenerator<UserList> {
  checkOptions('recommendAll', { onProgress, signal }, WATCHING);
  const data = toDataset(input);
  const { users, profiles } = data;
  // A rule given as an iterator could be read only once, and every group of users needs it.
  for (const rule of ['cart', 'exclude', 'only'] as const) {
    const ids = options[rule];
    if (typeof ids === 'object' && Symbol.iterator in Object(ids)) options[rule] = [...ids];
  }
  await model.recommendMany([], options);
  warnOfMismatch(model, data, { onProgress });
  await agree(model, data, options);

  const profileOf = profileReader(model);
  const listsFrom = (first: number): Promise<Recommendation[][]> => {
    const histories = users.ids.slice(first, first + USERS_AT_ONCE).map((_, u) => historyOf(data, first + u));
    const own =
      profiles && ((u: number): RecommendOptions => ({ profile: profileOf(profiles[first + u]), ...options }));
    return model.recommendMany(histories, own ?? options);
  };
  const label = 'lists';
  for (let done = 0; done < users.size;) {
    signal?.throwIfAborted();
    onProgress?.({ kind: 'share', label, share: done / users.size });
    const groups = await withRanks((ranks) =>
      ranks.spread(Array.from({ length: ranks.size }, (_, rank) => () => listsFrom(done + rank * USERS_AT_ONCE))),
    );
    for (const items of groups.flat()) yield { user: users.ids[done++], items };
  }
  onProgress?.({ kind: 'end', label });
}
