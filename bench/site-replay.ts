/**
 * Sends a log to a site day by day, trains it at the start of each of the last weeks, and scores its lists by user id on
 * each returning customer's next order, beside `replay` at the same dates. It also counts the buyers that `audience`
 * finds, and in the end tries the gate with two spoilt models.
 *
 *   npx tsx bench/site-replay.ts DATA [--weeks 4] [--until DATE]
 */
import { IdMap, readInteractions, shuffledOrder, toDataset, type Dataset, type DatasetInput } from '@rec/data';
import { selectEvents } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import { meanInterval, ndcg } from '@rec/metrics';
import { Auto, type FitOptions, type FitSummary } from '@rec/models';
import { openSite, type Site } from '@rec/site';
import { eventsBefore, replay } from '@rec/workflow';
import { parseArgs } from 'node:util';
import { trackedEvents, type TimedEvent } from './site-support';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { weeks: { type: 'string', default: '4' }, until: { type: 'string' } },
});
const DAY = 86_400_000;
const WEEK = 7 * DAY;
const options = { threads: 1 };
const whole = await readInteractions(positionals[0]);
const data = flags.until ? eventsBefore(whole, flags.until) : whole;
const events = trackedEvents(data);
const end = DAY * (Math.floor(events.at(-1)!.time / DAY) + 1);
const dates = Array.from({ length: Number(flags.weeks) }, (_, week) => end - (Number(flags.weeks) - week) * WEEK);
const between = (from: number, to: number): TimedEvent[] => events.filter(({ time }) => time >= from && time < to);
const purchases = (from: number, to: number): TimedEvent[] =>
  between(from, to).filter(({ quantity = 1 }) => quantity > 0);

async function scoreWeek(site: Site, date: number): Promise<number[]> {
  const known = new Set(between(0, date).map(({ user }) => user));
  const orders = new Map<string, TimedEvent[]>();
  for (const event of purchases(date, date + WEEK).filter(({ user }) => known.has(user))) {
    const order = orders.get(event.user) ?? [];
    if (order.length === 0 || order[0].basket === event.basket) orders.set(event.user, [...order, event]);
  }
  const scores = [];
  for (const [user, order] of orders) {
    const { items } = await site.recommend({ user });
    const list = items.map(({ item }) => item);
    scores.push(ndcg(list, new Set(order.map(({ item }) => item)), 10));
  }
  return scores;
}

/** For every 20th item, those among 200 people who bought it in the next four weeks, by `audience` and by plain counts. */
async function countAudience(site: Site, date: number): Promise<void> {
  const past = purchases(0, date);
  const later = new Set(purchases(date, date + 4 * WEEK).map(({ user, item }) => `${user} ${item}`));
  const found = { audience: 0, 'most orders of the item': 0 };
  for (const item of data.items.ids.filter((_, index) => index % 20 === 0)) {
    const counts = new Map<string, number>();
    for (const event of past) if (event.item === item) counts.set(event.user, (counts.get(event.user) ?? 0) + 1);
    const buyers = (users: string[]): number => users.filter((user) => later.has(`${user} ${item}`)).length;
    found.audience += buyers((await site.audience(item, { k: 200 })).map(({ user }) => user));
    found['most orders of the item'] += buyers(
      [...counts.keys()].sort((a, b) => counts.get(b)! - counts.get(a)!).slice(0, 200),
    );
  }
  console.log('buyers found:', found);
}

function spoilt(spoil: (data: Dataset) => Dataset): Auto {
  class Spoilt extends Auto {
    override fit(input: DatasetInput, given?: FitOptions): Promise<FitSummary> {
      return super.fit(spoil(toDataset(input)), given);
    }
  }
  return new Spoilt(options);
}

function withShuffledIds(log: Dataset): Dataset {
  const order = shuffledOrder(log.items.size, seededRandom(0));
  return { ...log, items: new IdMap(Array.from(order, (item) => log.items.ids[item])) };
}

function firstTenth(log: Dataset): Dataset {
  const cut = log.times!.slice().sort()[Math.floor(log.events.length / 10)];
  return selectEvents(
    log,
    Uint8Array.from(log.times!, (time) => Number(time < cut)),
  );
}

const everyTenthUser = (log: Dataset): Dataset => {
  const keep = new Uint8Array(log.events.length);
  for (let user = 0; user < log.users.size; user += 10) keep.fill(1, log.offsets[user], log.offsets[user + 1]);
  return selectEvents(log, keep);
};

const site = await openSite(':memory:');
await site.setItems(data.items.ids.map((item, index) => ({ item, title: data.titles?.[index] })));
const scores: number[] = [];
for (let day = DAY * Math.floor(events[0].time / DAY); day < end; day += DAY) {
  if (dates.includes(day)) {
    const { published, reason } = await site.train({ options });
    console.log(new Date(day).toISOString().slice(0, 10), published ? 'published:' : 'REFUSED:', reason);
    scores.push(...(await scoreWeek(site, day)));
    if (day === dates[0]) await countAudience(site, day);
  }
  await site.track(between(day, day + DAY));
}
const show = (mean: number, { low, high }: { low: number; high: number }, cases: number): string =>
  `NDCG@10 ${mean.toFixed(4)} (${low.toFixed(4)} to ${high.toFixed(4)}) on ${cases} orders`;
console.log('site:  ', show(scores.reduce((a, b) => a + b) / scores.length, meanInterval(scores), scores.length));

for (const spoil of [withShuffledIds, firstTenth, everyTenthUser]) {
  const { published, reason } = await site.train(spoilt(spoil));
  console.log(spoil.name, published ? 'PUBLISHED:' : 'refused:', reason);
  if (published) await site.rollback();
}
await site.close();

const { questions } = await replay(data, {
  dates: dates.map((date) => new Date(date)),
  days: 7,
  ...options,
});
const [{ model, cases }] = questions;
console.log('replay:', show(model.ndcg, model, cases));
