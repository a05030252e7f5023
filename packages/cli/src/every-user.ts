// Recommends for every user of a data set.
import type { Dataset } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import { writeOutput } from '@rec/data/internal/files';
import type { HistoryEvent, Ranks, Recommender, RecommendOptions } from '@rec/models';
import { createHash } from 'node:crypto';
import type { UserLines } from './output/lists';
import { note, printText } from './output/text';
import { together } from './ranks';

const USERS_AT_ONCE = 1024;

function historyOf(data: Dataset, user: number): HistoryEvent[] {
  const { items, offsets, events, times, ratings, baskets, quantities, eventTypes, context = {} } = data;
  return Array.from(events.subarray(offsets[user], offsets[user + 1]), (item, i) => {
    const e = offsets[user] + i;
    return {
      item: items.ids[item],
      time: times && new Date(1000 * times[e]),
      rating: Number.isNaN(ratings?.[e]) ? undefined : ratings?.[e],
      basket: baskets?.[e],
      quantity: Number.isNaN(quantities?.[e]) ? undefined : quantities?.[e],
      event: eventTypes?.values[eventTypes.codes[e]] as string | undefined,
      context: Object.fromEntries(Object.entries(context).map(([name, { values, codes }]) => [name, values[codes[e]]])),
    };
  });
}

/** A file of profiles may have more columns than the model reads, but one that it lacks may be misspelt. */
function profileReader(
  model: Recommender,
  profiles: NonNullable<Dataset['profiles']>,
): (user: number) => RecommendOptions['profile'] {
  const { profileFields } = model.info();
  const absent = profileFields.filter((name) => !profiles.some((profile) => profile && Object.hasOwn(profile, name)));
  if (absent.length > 0) note(`warning: the model reads ${absent.join(', ')}, which no profile has.`);
  return (user) =>
    profiles[user] &&
    Object.fromEntries(Object.entries(profiles[user]).filter(([name]) => profileFields.includes(name)));
}

/** Prints as it goes, or replaces the file `out` once all is done. Ranks take groups of users in turn. */
export async function forEveryUser(
  model: Recommender,
  data: Dataset,
  options: RecommendOptions,
  { header, linesOf }: UserLines,
  out?: string,
): Promise<void> {
  const { users, profiles } = data;
  const profileOf = profiles && profileReader(model, profiles);
  const linesFrom = async (first: number): Promise<string[]> => {
    const group = users.ids.slice(first, first + USERS_AT_ONCE);
    const histories = group.map((_, u) => historyOf(data, first + u));
    const own = profileOf && ((u: number): RecommendOptions => ({ profile: profileOf(first + u), ...options }));
    const lists = await model.recommendMany(histories, own ?? options);
    return group.flatMap((user, u) => linesOf(user, lists[u]));
  };
  async function* texts(ranks: Ranks): AsyncGenerator<string> {
    const textOf = (lines: string[]): string => lines.map((line) => `${line}\n`).join('');
    yield textOf(header);
    for (let first = 0; first < users.size; first += ranks.size * USERS_AT_ONCE) {
      const groups = Array.from({ length: ranks.size }, (_, rank) => () => linesFrom(first + rank * USERS_AT_ONCE));
      yield* (await ranks.spread(groups)).map(textOf);
    }
  }
  await model.recommendMany([], options); // A wrong option is refused before anything is printed.
  await together(async (ranks) => {
    if (ranks.size > 1) {
      const digest = createHash('sha256')
        .update(await model.toBytes())
        .digest('hex')
        .slice(0, 16);
      ranks.agree({
        'the model': digest,
        'the fingerprint of the data': fingerprint(data),
        ...options,
        'the header': header.join(),
      });
    }
    if (out !== undefined && ranks.rank === 0) return writeOutput(out, texts(ranks));
    for await (const text of texts(ranks)) await printText(text);
  });
}
