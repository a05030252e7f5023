/**
 * Auto's cost beside SASRec's: the time of `fit` on all the data, that of a request and of a page, and the size of the file.
 * It also checks Auto's reasons: without the item that a reason names, the entry must score lower.
 *
 *   npx tsx bench/auto.ts DATA [--items FILE] [--skip-returns] [--only counts,auto,sasrec]
 */
import { readInteractions, readItems } from '@rec/data';
import { Auto, SASRec, type HistoryEvent, type Recommender } from '@rec/models';
import { parseArgs } from 'node:util';
import { median } from './support';

const USERS = 1500;
const ROUNDS = 3;
const EXPLAINED_USERS = 100;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { items: { type: 'string' }, 'skip-returns': { type: 'boolean' }, only: { type: 'string' } },
});
const data = await readInteractions(positionals[0], { skipReturns: flags['skip-returns'] });
const items = flags.items === undefined ? undefined : await readItems(flags.items);

const histories = Array.from({ length: USERS }, (_, index): HistoryEvent[] => {
  const user = Math.floor((index * data.users.size) / USERS);
  const start = data.offsets[user];
  return Array.from(data.events.subarray(start, data.offsets[user + 1]), (item, event) => ({
    item: data.items.ids[item],
    basket: data.baskets?.[start + event],
    time: data.times?.[start + event],
    quantity: data.quantities?.[start + event],
  }));
});

async function describeReasons(model: Recommender): Promise<string> {
  let entries = 0;
  let named = 0;
  let agreeing = 0;
  for (const history of histories.filter((_, index) => index % (USERS / EXPLAINED_USERS) === 0)) {
    for (const { item, score, reason } of await model.recommend(history, { explain: true })) {
      const rest = history.filter((event) => event.item !== reason!.item);
      entries++;
      // An empty history gets counts in place of scores, which do not compare.
      if (reason!.item === undefined || rest.length === 0) continue;
      named++;
      agreeing += Number((await model.rank(rest, [item]))[0].score < score);
    }
  }
  return `${named} of ${entries} reasons name an item that can be taken out, and ${agreeing} of those hold`;
}

const all = { counts: new Auto({ network: false }), auto: new Auto(), sasrec: new SASRec() };
const contenders = Object.entries(all).filter(([name]) => flags.only?.split(',').includes(name) ?? true);
for (const [name, model] of contenders) {
  const { seconds, epochs } = await model.fit(data, { items });
  const megabytes = (await model.toBytes()).length / 1e6;
  console.log(`${name}: fit ${seconds.toFixed(1)} s, ${epochs} epochs, file ${megabytes.toFixed(1)} MB`);
}

// The models take turns, so that a slow moment of the machine falls on all of them.
const times = contenders.map((): number[] => []);
for (let round = 0; round < ROUNDS; round++) {
  for (const [index, [, model]] of contenders.entries()) {
    for (const history of histories) {
      const start = performance.now();
      await model.recommend(history);
      if (round > 0) times[index].push(performance.now() - start);
    }
  }
}
/** The median time of a page of three shelves over that of one list, asked in turn. */
async function pageCost(model: Recommender): Promise<number> {
  const shelves = [{ kind: 'again' }, { kind: 'new' }, { kind: 'trending' }] as const;
  const lists: number[] = [];
  const pages: number[] = [];
  for (const history of histories) {
    const start = performance.now();
    await model.recommend(history);
    const between = performance.now();
    await model.page(history, { shelves: shelves.map((shelf) => ({ ...shelf, k: 6 })) });
    lists.push(between - start);
    pages.push(performance.now() - between);
  }
  return median(pages) / median(lists);
}

for (const [index, [name, model]] of contenders.entries()) {
  console.log(`${name}: a page of three shelves takes ${(await pageCost(model)).toFixed(2)} times one list`);
  const reasons = model instanceof Auto ? `; ${await describeReasons(model)}` : '';
  console.log(`${name}: a request ${median(times[index]).toFixed(3)} ms${reasons}`);
}
