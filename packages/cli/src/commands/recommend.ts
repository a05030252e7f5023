import type { Dataset, Id } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import type { HistoryEvent, Recommendation, Recommender, RecommendOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { createHash } from 'node:crypto';
import { addDataFlags, announce, readData, readItemFile, type DataFlags } from '../flags/data';
import { addPlacementFlags, type PlacementFlags } from '../flags/model';
import { assignments, list, wholeNumber } from '../flags/parsers';
import { counted, note, print, printJson, table } from '../output/text';
import { together } from '../ranks';

interface Flags extends DataFlags, PlacementFlags {
  k: number;
  input?: string;
  cart?: string[];
  includeSeen?: boolean;
  excludeSeen?: boolean;
  probabilities?: boolean;
  time?: string;
  profile?: RecommendOptions['profile'];
  json?: boolean;
}

/** Every item of the model, by its id as text, with its title if it has one. */
type Titles = Map<string, string | undefined>;

const USERS_AT_ONCE = 1024;
const plain = (text: string): string => text.trim().replace(/\s+/g, ' ').toLowerCase();

async function titlesOf(model: Recommender, flags: Flags): Promise<Titles> {
  const file = await readItemFile(flags);
  return new Map(model.items.map((item) => [String(item), file?.titles[file.ids.indexOf(item)] || model.title(item)]));
}

/** An argument is an item's id, or else its whole title. */
function identify(word: string, titles: Titles): string[] {
  if (titles.has(word)) return [word];
  const containing = [...titles].filter(([, title]) => title && plain(title).includes(plain(word)));
  const same = containing.filter(([, title]) => plain(title!) === plain(word)).map(([id]) => id);
  if (same.length > 1)
    throw new Error(
      `${same.length} items have the title '${word}'. Give one of their ids: ${same.slice(0, 20).join(', ')}.`,
    );
  const near = containing.slice(0, 3).map(([, title]) => `'${title}'`);
  if (same.length === 0)
    note(
      `warning: skipped '${word}', which the model does not know.${near.length > 0 ? ` Did you mean ${near.join(' or ')}?` : ''}`,
    );
  return same;
}

function titled(list: Recommendation[], titles: Titles): { item: Id; score: number; title?: string }[] {
  return list.map(({ item, score }) => ({
    item: typeof item === 'bigint' ? String(item) : item,
    score,
    title: titles.get(String(item)),
  }));
}

function cells(list: Recommendation[], titles: Titles): string[][] {
  return titled(list, titles).map(({ item, score, title = '' }, i) => [
    String(i + 1),
    String(item),
    score.toFixed(4),
    title,
  ]);
}

async function forOneHistory(
  model: Recommender,
  words: string[],
  titles: Titles,
  options: RecommendOptions,
  json?: boolean,
): Promise<void> {
  const history = words.flatMap((word) => identify(word, titles));
  const cart = [...(options.cart ?? [])];
  if (history.length + cart.length === 0 && !options.profile)
    note('With no known item to go on, these are the most popular ones.');
  const list = await model.recommend(history, options);
  if (json) return printJson(titled(list, titles));
  const rows = cells(list, titles);
  await print(
    table([
      ['#', 'item', options.probabilities ? 'probability' : 'score', rows.some((row) => row[3]) ? 'title' : ''],
      ...rows,
    ]),
  );
}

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

/** Prints as it goes: a line of JSON a user, or tab-separated lines. Ranks take groups of users in turn. */
async function forEveryUser(
  model: Recommender,
  data: Dataset,
  titles: Titles,
  options: RecommendOptions,
  json?: boolean,
): Promise<void> {
  const { users, items, profiles } = data;
  const unknown = items.ids.filter((item) => !titles.has(String(item))).length;
  if (unknown > 0) note(`warning: skipped ${counted(unknown, 'item')} that the model does not know.`);
  if (!json) await print([['user', 'rank', 'item', 'score', 'title']]);
  const linesFrom = async (first: number): Promise<(string | string[])[]> => {
    const group = users.ids.slice(first, first + USERS_AT_ONCE);
    const histories = group.map((_, u) => historyOf(data, first + u));
    const withProfile = (history: HistoryEvent[], u: number): Promise<Recommendation[]> =>
      model.recommend(history, { profile: profiles![first + u], ...options });
    const lists = await (profiles ? Promise.all(histories.map(withProfile)) : model.recommendMany(histories, options));
    if (json) return group.map((user, u) => JSON.stringify({ user, items: titled(lists[u], titles) }));
    return group.flatMap((user, u) => cells(lists[u], titles).map((row) => [String(user), ...row]));
  };
  await together(async (ranks) => {
    if (ranks.size > 1) {
      const digest = createHash('sha256')
        .update(await model.toBytes())
        .digest('hex')
        .slice(0, 16);
      ranks.agree({ 'the model': digest, 'the fingerprint of the data': fingerprint(data), ...options, json });
    }
    for (let first = 0; first < users.size; first += ranks.size * USERS_AT_ONCE) {
      const groups = Array.from({ length: ranks.size }, (_, rank) => () => linesFrom(first + rank * USERS_AT_ONCE));
      for (const lines of await ranks.spread(groups)) await print(lines);
    }
  });
}

async function recommend(path: string, words: string[], flags: Flags): Promise<void> {
  const { k, input, includeSeen, probabilities, time, profile, threads, device, json } = flags;
  if (input !== undefined && words.length > 0) throw new Error('Give either items or --input, not both.');
  if (time !== undefined && input === undefined)
    throw new Error('--time needs --input: it is compared with the times of the events, which bare items lack.');
  const { load } = await import('@rec/models');
  const model = await load(path, { threads, device });
  const titles = await titlesOf(model, flags);
  const excludeSeen = includeSeen ? false : flags.excludeSeen;
  if (excludeSeen === undefined && model.validatedWithSeen && !('excludeSeen' in model.options)) {
    note(
      'This model was validated with the items of each history ranked too, but this list leaves them out. Pass --include-seen to allow them.',
    );
  }
  const cart = flags.cart?.flatMap((word) => identify(word, titles));
  const options = { k, excludeSeen, probabilities, time, ...(cart && { cart }), ...(profile && { profile }) };
  if (input === undefined) await forOneHistory(model, words, titles, options, json);
  else await forEveryUser(model, announce(await readData(input, flags)), titles, options, json);
}

export function addRecommend(program: Command): void {
  const command = program
    .command('recommend')
    .description('list the next items for a history')
    .argument('<model>', 'a file saved by rec train')
    .argument('[items...]', 'the history, oldest first, as ids or titles')
    .option('--k <n>', 'the length of the list', wholeNumber(1), 10)
    .option('--input <data>', 'recommend for every user of this file')
    .option('--cart <items>', 'an open order, as ids or titles with commas between: list what goes with it', list)
    .option('--include-seen', 'allow items of the history; auto and topfreq do where people come back to them')
    .addOption(new Option('--exclude-seen', 'leave out items of the history').conflicts('includeSeen'))
    .option('--probabilities', 'give probabilities in place of scores')
    .option('--time <date>', "with --input: when the request is made; default: at each history's last event")
    .option(
      '--profile <field=value>',
      "the person's profile, for a model trained with --profiles (repeatable)",
      assignments,
    )
    .option('--json', 'print the result as JSON; with --input, a line for each user');
  addDataFlags(addPlacementFlags(command)).action(recommend);
}
