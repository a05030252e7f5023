import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { grocery } from '../../models/test/shops';
import { folder, json, rec } from './support';

const QUICK = '--set network=false --threads 1';
const SMALL = '--set dim=8 --set layers=1 --epochs 1 --threads 1';
const itemsOf = (list) => list.map(({ item }) => item);
let trained;

beforeAll(async () => {
  const events = grocery({ users: 120, items: 60 });
  const postage = events
    .filter((event, i) => event.basket !== events[i + 1]?.basket)
    .map((event) => ({ ...event, item: 'Postage' }));
  const line = ({ user, basket, item, time }) => `c${user},${user}-${basket},${item},${time}`;
  writeFileSync(
    join(folder, 'orders.csv'),
    ['customer,order_id,sku,time', ...[...events, ...postage].map(line)].join('\n'),
  );
  trained = await rec(`train orders.csv --model auto --out shop ${QUICK}`);
});

test('train says what Auto found, and its lists hold repeats but no fee', async () => {
  expect(trained.out).toMatch(/has baskets.*Lists include.*\nWhat carries the result: what the person has had before/);
  expect(trained.err).toContain('will never be recommended: Postage');
  const list = itemsOf(await json('recommend shop p7 p7 p7 --k 100'));
  expect([list.slice(0, 2).includes('p7'), list.includes('Postage')]).toEqual([true, false]);
  expect(itemsOf(await json('recommend shop p7 --exclude-seen --k 100'))).not.toContain('p7');
  expect(itemsOf(await json('recommend shop --cart p4,p10 --k 2')).sort()).toEqual(['p11', 'p5']);
});

test('without --model it is still SASRec, and both commands say what is wrong with that', async () => {
  const { out, err } = await rec(`train orders.csv --out plain ${SMALL}`);
  expect(out).toContain('Saved sasrec');
  expect(err).toMatch(/has baskets and repeats an earlier item.*--model auto/);
  expect((await rec('recommend plain p7')).err).toContain('Pass --include-seen');
  expect((await rec('recommend plain p7 --include-seen')).err).toBe('');
});

test('evaluate holds out baskets, runs the counting models, splits each score and labels a refit', async () => {
  const { out, err } = await rec(
    `evaluate orders.csv --skip-fees --model auto --refit --report report.html --json ${QUICK}`,
  );
  const { protocol, results, verdict, warnings } = JSON.parse(out);
  expect(err).toContain('last basket is held out whole');
  expect(protocol).toMatch(/^last basket, .*seen items included.*refitted with the validation events$/);
  expect(results.map(({ model }) => model)).toEqual(['auto', 'tgh', 'popularity', 'topfreq', 'pctm']);
  expect([verdict.baseline, warnings]).toEqual(['topfreq', []]);
  for (const { repeats, test } of results)
    expect(repeats.again['ndcg@10'] + repeats.new['ndcg@10']).toBeCloseTo(test['ndcg@10']);
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).toMatch(/Bought before, and new[^]*What auto found/);
});

test('leave-one-out is still there, with a warning, and a model saved under it is still tested', async () => {
  const { warnings } = await json('evaluate orders.csv --model popularity --split leave-one-out --out single');
  expect(warnings.join()).toContain('cuts baskets in two');
  expect((await json('evaluate orders.csv --from single')).protocol).toMatch(/^leave-one-out/);
  expect((await rec('evaluate orders.csv --from single --refit')).err).toContain('Leave out --from');
});
