import { historiesOf, readInteractions } from '@rec/data';
import { Auto } from '@rec/models';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grocery } from '../../models/test/shops';
import { folder, json, rec } from './support';

const QUICK = '--set network=false --threads 1';
const itemsOf = (list) => list.map(({ item }) => item);
const read = (name) => readFileSync(join(folder, name), 'utf8');
const jsonLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
let trained;

beforeAll(async () => {
  const events = grocery({ users: 120, items: 60 });
  const postage = events
    .filter((event, i) => event.basket !== events[i + 1]?.basket)
    .map((event) => ({ ...event, item: 'Postage' }));
  const line = ({ user, basket, item, time }) => `c${user}@example.com,${user}-${basket},${item},${time}`;
  writeFileSync(
    join(folder, 'orders.csv'),
    ['customer,order_id,sku,time', ...[...events, ...postage].map(line)].join('\n'),
  );
  trained = await rec(`train orders.csv --out shop ${QUICK}`);
});

test('train gives Auto and says what it found, and its lists hold repeats but no fee', async () => {
  expect(trained.out).toMatch(/has baskets[^]*\nSaved auto/);
  const list = itemsOf(await json('recommend shop p7 p7 p7 --k 100'));
  expect([list.includes('p7'), list.includes('Postage')]).toEqual([true, false]);
  expect(itemsOf(await json('recommend shop p7 --exclude-seen --k 100'))).not.toContain('p7');
  expect(itemsOf(await json('recommend shop --cart p4,p10 --k 2')).sort()).toEqual(['p11', 'p5']);
});

test("the command's lists are those of the library", async () => {
  const data = await readInteractions(join(folder, 'orders.csv'));
  const model = new Auto({ network: false, threads: 1 });
  await model.fit(data);
  const lines = jsonLines((await rec('recommend shop --input orders.csv --json')).out);
  expect(lines.map(({ items }) => items)).toEqual(await model.recommendMany(historiesOf(data)));
});

test('--keep-fees and --every-event make postage a product', async () => {
  await json('train orders.csv --keep-fees --model popularity --out fees');
  expect(itemsOf(await json('recommend fees --k 1'))).toEqual(['Postage']);
  const counts = await Promise.all(
    ['', ' --skip-fees', ' --every-event'].map((flag) => json(`inspect orders.csv${flag}`)),
  );
  expect(counts.map(({ items }) => items)).toEqual([60, 60, 61]);
});

test('page fills shelves with no item twice', async () => {
  const shelves = await json('page shop p7 p8 --shelves again,new:3,trending --k 4');
  const [again, novel, trending] = shelves.map(({ items }) => itemsOf(items));
  expect([again.toSorted(), novel.length, trending.length]).toEqual([['p7', 'p8'], 3, 4]);
  expect(new Set([...again, ...novel, ...trending]).size).toBe(9);
  expect((await rec('page shop --item p4 --shelves with:1,again')).out).toMatch(
    /^with:\n#.*\n1 +p5 .*\n\nagain: nothing fits/,
  );
  expect((await rec('page shop --shelves newest')).err).toMatch(/^error: .*'trending'.*not 'newest'/);
});

test('evaluate replays a dated log, keeps the fields of --json, and writes a report that names nobody', async () => {
  const flags = `--report report.html --predictions lists.jsonl --checkpoint kept ${QUICK}`;
  const { protocol, results, verdict, questions, queries } = await json(`evaluate orders.csv ${flags}`);
  expect(protocol).toMatch(/^replay of the 3 days after each of/);
  expect(results.map(({ model }) => model)).toEqual(['auto', 'trending', 'popularity', 'topfreq', 'pctm', 'ease']);
  expect([questions.map(({ question }) => question), verdict.baseline]).toEqual([['next', 'first', 'cart'], 'topfreq']);
  for (const { repeats, test } of results)
    expect(repeats.again['ndcg@10'] + repeats.new['ndcg@10']).toBeCloseTo(test['ndcg@10']);
  const hits = jsonLines(read('lists.jsonl')).filter(({ items, targets }) =>
    items.some((item) => targets.includes(item)),
  );
  expect(hits.length / queries).toBeCloseTo(results[0].test['hr@10']);

  const { hr } = questions[0].scores.find(({ label }) => label === verdict.use);
  const [, share, unit] = /For (\d+) customers in (\d+), its list of 10 held something in their next order/.exec(
    read('report.html'),
  );
  expect(Number(share)).toBe(Math.round(hr * unit));
  expect(read('report.html')).toMatch(/Which model\?[^]*Sample shelves[^]*Buy again[^]*The verdict in full/);
  expect(read('report.html')).not.toContain('example.com');

  const { out, err } = await rec(`evaluate orders.csv ${flags} --resume`);
  expect(err).toContain('auto is finished already');
  expect(out).toMatch(/\nNDCG@10 +the next order +first purchases +the rest of a cart\nauto +0/);
  expect(out).toContain(verdict.text.join('\n'));
});

test('a refit holds out baskets, and says why', async () => {
  const { out, err } = await rec(`evaluate orders.csv --refit --json ${QUICK}`);
  const { protocol, results, verdict, warnings } = JSON.parse(out);
  expect(err).toMatch(/not replayed, as a refit[^]*last basket is held out whole/);
  expect(protocol).toMatch(/^last basket, .*seen items included.*refitted with the validation events$/);
  expect(results.map(({ model }) => model)).toEqual(['auto', 'tgh', 'popularity', 'topfreq', 'pctm']);
  expect([verdict.baseline, warnings]).toEqual(['topfreq', []]);
});

test('leave-one-out warns that it cuts baskets, and a model saved under it is tested under it alone', async () => {
  const { warnings } = await json('evaluate orders.csv --model popularity --split leave-one-out --out single');
  expect(warnings.join()).toContain('cuts baskets in two');
  expect((await json('evaluate orders.csv --from single --split leave-one-out')).protocol).toMatch(/^leave-one-out/);
  expect((await rec('evaluate orders.csv --from single')).err).toContain('may have seen the test events');
  expect((await rec('evaluate orders.csv --from single --refit')).err).toContain('cannot test a saved model');
});
