import { copyFileSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { conditions } from '../src/flags/where';
import { folder, json, rec } from './support';

const write = (name, lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
const read = (name) => readFileSync(join(folder, name), 'utf8');
const ids = async (command) => (await json(command)).map(({ item }) => item).join('');
const SMALL = '--set dim=16 --set layers=1 --threads 1';

beforeAll(async () => {
  // Popularity puts the items in the order POST, a, b, c, d, e.
  const events = [1, 2, 3, 4, 5, 6].flatMap((user) =>
    ['POST', ...'abcde'].slice(0, user).map((item, day) => `u${user},${item},2024-03-0${day + 1}`),
  );
  write('orders.csv', ['user,item,date', ...events]);
  write('products.csv', [
    'item,title,category,brand,price',
    'a,Green Tea,tea,acme,4.50',
    'b,Black Tea,tea,acme,20',
    'c,"=HYPERLINK(""x""), <b>Jam</b>",jam,zed,3',
    'd,@Mug\x1b[2J,gift,zed,12',
    'e,Spoon,gift,bolt,',
  ]);
  write('prices.csv', ['item,price,stock', 'a,99,0', 'b,1,5']);
  const items = '--items products.csv --attributes brand,price --never POST';
  await json(`train orders.csv ${items} --model popularity --out shop`);
  await json(`train orders.csv ${items} --model sasrec --epochs 2 ${SMALL} --quantize int8 --out small`);
});

test.concurrent.each([
  ['', 'abcde'],
  ['--exclude a,Spoon --exclude c', 'bd'],
  ['--only d,a,POST', 'ad'],
  ['--where brand=zed,bolt --where category!=jam', 'de'],
  ['--where price>3 --where price<=12', 'ad'],
  ['--max-per brand=1 --offset 1', 'ce'],
  ['--items prices.csv --where price=..5', 'b'],
  ['--items prices.csv', 'ab'],
  ['--where brand=acme,zed --where brand=zed,bolt', 'cd'],
  ['--items prices.csv --where stock>0', 'b'],
])('recommend %s', async (flags, list) => expect(await ids(`recommend shop ${flags}`.trim())).toBe(list));

test.each([
  [['price=5..20.5'], { price: { min: 5, max: 20.5 } }],
  [['in stock = true'], { 'in stock': ['true'] }],
  [['price<5', 'price>=-1'], { price: { all: [{ max: 5, not: { min: 5, max: 5 } }, { min: -1 }] } }],
  [['ends=2024-01-31..2024-05-01T12:00'], { ends: { min: '2024-01-31', max: '2024-05-01T12:00' } }],
  [['{"brand":"Smith, Inc."}', 'size==38'], { brand: 'Smith, Inc.', size: ['38'] }],
])('--where %j', (texts, where) => {
  expect(texts.reduce((earlier, text) => conditions(text, earlier), undefined)).toEqual(where);
});

test.each([['brand'], ['brand='], ['price=<5'], ['price<cheap'], ['{brand']])('--where %s is refused', (...texts) =>
  expect(() => texts.reduce((earlier, text) => conditions(text, earlier), {})).toThrow(/^It /),
);

test('--explain gives reasons in words and in JSON, and places count on from --offset', async () => {
  expect(await json('recommend shop a --k 1 --explain')).toEqual([
    { item: 'b', score: 4, title: 'Black Tea', reason: { kind: 'popular' } },
  ]);
  const { out } = await rec([
    'similar',
    'small',
    'green tea',
    '--explain',
    '--offset',
    '1',
    '--where',
    'category=gift',
  ]);
  expect(out).toMatch(/^# +item +score +title +reason\n2 +[de] .* similar to Green Tea\n$/);
});

test('--input writes CSV in which titles stay text, and prints tab-separated lines unless told', async () => {
  const command = 'recommend shop --input orders.csv --only c,d';
  await rec(`${command} --explain --out lists.csv`);
  expect(Papa.parse(read('lists.csv')).data.slice(0, 3)).toEqual([
    ['user', 'rank', 'item', 'score', 'title', 'reason', 'reason_item'],
    ['u1', '1', 'c', '3', `'=HYPERLINK("x"), <b>Jam</b>`, 'popular', ''],
    ['u1', '2', 'd', '2', "'@Mug\\u001b[2J", 'popular', ''],
  ]);
  expect((await rec(`${command} --explain --format csv`)).out).toBe(read('lists.csv'));
  expect((await rec(command)).out).toMatch(/^user\trank\titem\tscore\ttitle\nu1\t1\tc\t3.0000\t=HYPER/);
});

test('info tells what a file holds', async () => {
  expect(await json('info small')).toMatchObject({
    ...{ model: 'sasrec', bytes: statSync(join(folder, 'small')).size, items: 6, titles: 5, options: { dim: 16 } },
    ...{ attributes: ['category', 'brand', 'price'], removed: ['POST'], data: { users: 6, events: 21 } },
  });
  expect(read('small')).toContain('"int8.weights.items"');
  expect((await rec('info shop')).out).toMatch(/trained on +21 events of 6 users, from 2024-03-01 to 2024-03-06\n/);
  copyFileSync(join(__dirname, '../../models/test/fixtures/v1-reclm.safetensors'), join(folder, 'released'));
  expect((await rec('info released')).out).toMatch(/^model +reclm\n[^]*trained on +\d+ events\n[^]*\n {2}dim +\d/);
});

test('the popularity baseline shares the idea of a dislike', async () => {
  const events = [1, 2, 3].flatMap((user) =>
    [...'abcd'].map((item, day) => `${user},${item},${day ? 5 : 1},${day + 1}`),
  );
  write('ratings.csv', ['user,item,rating,timestamp', ...events]);
  const { results } = await json(`evaluate ratings.csv --model reclm --set dislikedBelow=3 --epochs 1 ${SMALL}`);
  expect(results.find(({ model }) => model === 'popularity').options).toEqual({ dislikedBelow: 3 });
});

test('an update keeps the rules, and warns of an id that --never may misspell', async () => {
  const { err } = await rec('train orders.csv --from shop --never a,DISCOUNT --out later');
  expect(err).toMatch('not in the data: DISCOUNT.');
  expect(await ids('recommend later --where brand=acme')).toBe('b');
});

test.concurrent.each([
  ['recommend shop --where brnd=acme', "no attribute 'brnd'. The attributes are: category, brand, price"],
  ['recommend shop --input orders.csv --where brand>1 --out never', 'min and max need numbers'],
  ['recommend shop --input orders.csv --max-per brnd=1', "no attribute 'brnd'"],
  ['recommend shop --input orders.csv --out shop', 'would replace'],
  ['recommend shop --input orders.csv --out orders.csv', 'would replace'],
  ['recommend shop a --out never', '--out needs --input'],
  ['similar shop tea', "does not know the item 'tea'. Did you mean 'Green Tea' or 'Black Tea'?"],
  ['train orders.csv --attributes brand --out never', '--attributes needs --items'],
  ['train orders.csv --items products.csv --attributes cost --out never', 'brand, price). Set it with --attributes'],
])('rec %s fails with one clear message', async (args, message) => {
  const { out, err, status } = await rec(args);
  expect([status, out, err.match(/^error: .*/gm)]).toEqual([1, '', [expect.stringContaining(message)]]);
  expect(existsSync(join(folder, 'never'))).toBe(false);
});
