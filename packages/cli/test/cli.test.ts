import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { folder, json, rec } from './support';

const write = (name, lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
const read = (name) => readFileSync(join(folder, name));
const SMALL = '--model sasrec --set dim=16 --set layers=1 --epochs 8 --threads 1';

// 200 customers each buy 8 products in a row out of a ring of 40, one a day.
const ORDERS = Array.from({ length: 1600 }, (_, i) => {
  const customer = i >> 3;
  const day = i % 8;
  return `c${customer},p${(customer + day) % 40},2024-03-${10 + day + (customer % 10)}`;
});

beforeAll(async () => {
  write('orders.csv', ['Customer,SKU,Date', ...ORDERS, ',p1,2024-03-10']);
  write('products.csv', ['sku,title', 'p1,Green Tea', 'p2,Honey', 'p3,Lemons\x1b[2J', 'p8,Mug', 'p9,Mug']);
  write('repeats.txt', ['1 a b a b a', '2 b c b c b', '3 c a c a c']);
  write('vague.csv', ['user,sku,product_id,date', '1,a,7,01/02/2024', '1,b,8,03/04/2024']);
  await json(`train orders.csv --items products.csv --out shop.safetensors ${SMALL}`);
});

test('inspect shows the counts, the columns and what was skipped', async () => {
  expect(await json('inspect orders.csv')).toMatchObject({
    ...{ users: 200, items: 40, interactions: 1600 },
    columns: { user: 'Customer', item: 'SKU', time: 'Date' },
    skipped: [{ count: 1, lines: [1602] }],
  });
  expect((await rec('inspect orders.csv')).out).toMatch(/interactions +1,600\n[^]*Skipped 1 row: .*\(line 1602\)/);
  const { out } = await rec('inspect repeats.txt --sequences');
  expect(JSON.parse(out.split('\n')[1])).toEqual({ user: '2', items: ['b', 'c', 'b', 'c', 'b'] });
});

test('a doubt names the flags that settle it, and they do', async () => {
  expect((await rec('inspect vague.csv')).err).toMatch('Pass --column item=sku or --column item=product_id.');
  expect((await rec('inspect vague.csv --column item=sku')).err).toMatch(
    '--date-order day-first or --date-order month-first',
  );
  expect(await json('inspect vague.csv --column item=sku --date-order day-first')).toMatchObject({ interactions: 2 });
});

test('recommend takes ids or titles, and shows titles as text', async () => {
  const list = await json('recommend shop.safetensors p1 p2 --k 3');
  expect([list.length, list[0]]).toEqual([3, { item: 'p3', score: expect.any(Number), title: 'Lemons\x1b[2J' }]);
  const { out, err } = await rec(['recommend', 'shop.safetensors', 'green tea', 'tea', 'Honey']);
  expect(out).toMatch(/^ ?1 +p3 +[\d.]+ +Lemons\\u001b\[2J$/m);
  expect(err).toMatch("skipped 'tea', which the model does not know. Did you mean 'Green Tea'?");
});

test('recommend --input serves every user of a file', async () => {
  const lines = (await rec('recommend shop.safetensors --input orders.csv --k 1 --json')).out.trim().split('\n');
  expect([lines.length, JSON.parse(lines[5])]).toMatchObject([200, { user: 'c5', items: [{ item: 'p13' }] }]);
});

test('evaluate tests beside the baseline, and --from repeats it', async () => {
  const report = await json(`evaluate orders.csv --k 1,5 --out tested.safetensors ${SMALL}`);
  expect(report).toMatchObject({
    data: { users: 200, items: 40, interactions: 1600 },
    protocol: 'leave-one-out, whole catalogue ranked, seen items excluded',
    backend: 'native',
    results: [
      { model: 'sasrec', options: { dim: 16 }, epochs: 8, epochSeconds: expect.any(Number) },
      { model: 'tgh' },
      { model: 'popularity' },
      { model: 'pctm' },
    ],
  });
  expect(report.results.map(({ test }) => test['hr@1'] > 0.9)).toEqual([true, true, false, true]);
  expect((await json('evaluate orders.csv --k 1,5 --from tested.safetensors')).results[0].test).toEqual(
    report.results[0].test,
  );
});

test('--from refuses a test set that holds the events which chose the epoch', async () => {
  await json('evaluate orders.csv --model popularity --split user --test-share 0.1 --valid-share 0.3 --out users');
  const { err } = await rec('evaluate orders.csv --from users --split user --test-share 0.3 --valid-share 0.1');
  expect(err).toMatch('may have seen the test events');
});

test.each([
  ['--split time --test-from 2024-03-23', /split by time.*2024-03-23.*whole catalogue/],
  ['--split user', /split by user[^]*RECALL@10/],
  [
    '--sampled 20 --sample-by popularity --include-seen',
    /against 20 sampled negatives \(popularity\), seen items included/,
  ],
])('evaluate %s names its protocol', async (flags, words) => {
  expect((await rec(`evaluate orders.csv --model popularity ${flags}`)).out).toMatch(words);
});

test('evaluate warns when excluding seen items hides the targets', async () => {
  expect((await rec('evaluate repeats.txt --model popularity --exclude-seen')).err).toMatch(
    /100% of the targets repeat.*--include-seen/,
  );
});

test('split writes sub-sequences of the training part only', async () => {
  expect(await json('split repeats.txt --mode prefix --out parts.txt')).toMatchObject({ rows: 6, targets: 9 });
  expect(read('parts.txt').toString()).toBe('1 a b\n1 a b a\n2 b c\n2 b c b\n3 c a\n3 c a c\n');
});

test('Ctrl-C keeps the best model, and --resume ends where an unbroken run does', async () => {
  const train = (out) => `train orders.csv --out ${out} ${SMALL} --epochs 20`;
  const watch = (err, child) => err.includes('epoch 2') && !child.killed && child.kill('SIGINT');
  const stopped = await rec(`${train('broken')} --checkpoint state`, { watch });
  expect([stopped.status, (await json('recommend broken p1')).length]).toEqual([130, 10]);
  expect(stopped.err).toMatch(/^sasrec epoch 1 +loss [\d.]+ +valid NDCG@10 [\d.]+/m);
  expect((await rec(`${train('broken')} --checkpoint state`)).err).toMatch('Pass --resume');
  await Promise.all([json(`${train('broken')} --checkpoint state --resume`), json(train('unbroken'))]);
  expect(read('broken').equals(read('unbroken'))).toBe(true);
});

test('without the addon it still works, and says once why it is slow', async () => {
  write('options.json', ['{ "dim": 4, "layers": 1, "epochs": 9 }']);
  const { out, err } = await rec(
    'evaluate repeats.txt --model sasrec,gsasrec --config options.json --epochs 2 --json',
    { env: { REC_ADDON: 'absent.node' } },
  );
  expect(JSON.parse(out)).toMatchObject({
    backend: 'wasm',
    results: [{ epochs: 2, options: { dim: 4 } }, { epochs: 2 }, {}, {}, {}, {}],
  });
  expect(err.match(/slower|Hi, /g)).toEqual(['slower']);
});

test('a download shows its terms first, and a failure says where to put the file', async () => {
  const server = createServer((_, response) => response.writeHead(404).end());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { err, status } = await rec(
    `inspect ml-100k --cache-dir cache --mirror http://127.0.0.1:${server.address().port}`,
  );
  server.close();
  expect([status, err]).toEqual([
    1,
    expect.stringMatching(/^Downloading ml-100k[^]*GroupLens[^]*error: .*cache.ml-100k\.zip/),
  ]);
});

test.each([
  ['inspect absent.csv', 'no such file'],
  ['inspect orders.csv --colum x', "unknown option '--colum'"],
  ['train orders.csv --out m --model sasrek', "no model 'sasrek'. The models are sasrec"],
  ['train orders.csv --out m --set dims=8', "no option 'dims'"],
  ['train orders.csv --out m --epochs many', 'must be a whole number'],
  ['train orders.csv --out m --config orders.csv', 'as a config file'],
  ['train orders.csv --out nowhere/m', 'cannot be written'],
  ['train orders.csv --out ./orders.csv', 'would replace'],
  ['split orders.csv --mode none --profiles users.csv --out users.csv', 'would replace'],
  ['recommend orders.csv p1', 'safetensors'],
  ['recommend shop.safetensors mug', 'Give one of their ids: p8, p9'],
  ['evaluate orders.csv --from shop.safetensors', 'may have seen the test events'],
  ['evaluate orders.csv --test-from 2024-03-20', '--test-from needs --split time'],
  ['evaluate repeats.txt --split time', 'no times'],
  ['evaluate repeats.txt --split replay', 'no times'],
  ['evaluate orders.csv --split replay --refit', 'a refit needs another split'],
  ['split orders.csv --mode slide --out parts.txt', 'Set it with --window'],
])('rec %s fails with one clear message', async (args, message) => {
  const { out, err, status } = await rec(args);
  expect([status, out, err.match(/^error: .*/gm)]).toEqual([1, '', [expect.stringContaining(message)]]);
  expect(err).not.toMatch(/^\s+at |epoch 1/m);
});

test('train --from grows the catalogue and learns the new events', async () => {
  write('later.csv', [
    'Customer,SKU,Date',
    ...ORDERS,
    ...Array.from({ length: 60 }, (_, i) => `n${i >> 1},${i % 2 ? 'fresh' : 'p1'},2024-05-0${1 + (i % 2)}`),
  ]);
  const { out } = await rec(
    'train later.csv --from shop.safetensors --since 2024-05-01 --epochs 40 --out later.safetensors',
  );
  expect(out).toContain('Added 1 item.');
  expect(await json('recommend later.safetensors p1 --k 1')).toMatchObject([{ item: 'fresh' }]);
  expect((await rec('train later.csv --from shop.safetensors --set dim=8 --out x')).err).toContain('not dim');
  expect((await rec('train later.csv --since 2024-05-01 --out x')).err).toContain('--since needs --from');
});

test('evaluate says which time HSTU was given, and prints the details', async () => {
  const { out } = await rec(`evaluate orders.csv ${SMALL} --model hstu --request-time target --details`);
  expect(out).toMatch(/time of the target[^]*\nhead +\d+( +[\d.]+){4}\n[^]*\ncoverage@10 /);
});

test("the help shows a shop's commands and flags first", async () => {
  expect((await rec('--help')).out).toMatch(/\n {2}train [^]*\n {2}serve [^]*\n\nMore commands:\n[^]* {2}split /);
  const [first] = /Usual options:\n[^]*?\n\n/.exec((await rec('evaluate --help')).out);
  expect(first.match(/^ {2}--[\w-]+/gm).join('')).toBe('  --items  --report  --model');
});

test('evaluate writes the lists of TGH, which takes the options when no model trains', async () => {
  const { out } = await rec('evaluate orders.csv --model tgh --set budgets=2,1 --k 3 --predictions lists.jsonl --json');
  const { queries, results } = JSON.parse(out);
  const lines = readFileSync(join(folder, 'lists.jsonl'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const hits = lines.filter(({ items, targets }) => items.includes(targets[0])).length;
  expect([results[0].options.budgets, lines.length, hits / queries]).toEqual([
    [2, 1],
    queries,
    expect.closeTo(results[0].test['hr@3']),
  ]);
  expect(lines[0]).toEqual({
    user: expect.any(String),
    items: Array(3).fill(expect.any(String)),
    targets: [expect.any(String)],
  });
  expect(results[0].findings.join()).toContain('transition counts');
  expect((await json(`evaluate orders.csv ${SMALL} --model tgh,sasrec`)).results).toHaveLength(4);
  expect((await rec('evaluate orders.csv --model tgh --predictions orders.csv')).err).toContain('would replace');
});
