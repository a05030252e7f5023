// The lists that a shop expects with no flags, from small exports. fixtures/shop/lists-expected.json has the cases.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from './support';

cpSync(join(__dirname, 'fixtures/shop'), folder, { recursive: true });
const CASES = Object.entries(JSON.parse(readFileSync(join(folder, 'lists-expected.json'), 'utf8')));

const models = new Map();
/** Cases with the same arguments share a model. */
function trained(words) {
  const key = words.join(' ');
  const out = `model-${models.size}`;
  if (!models.has(key))
    models.set(
      key,
      json(`train ${key} --set network=false --threads 1 --out ${out}`).then(() => out),
    );
  return models.get(key);
}

async function listed(train, [command, ...words]) {
  const { out, err, status } = await rec([command, await trained(train), ...words, '--json']);
  if (status !== 0) throw new Error(err);
  return JSON.parse(out).map(({ item }) => item);
}

test.each(CASES)('%s', async (_, { train, ask, exactly, never }) => {
  const items = await listed(train, ask);
  if (exactly) expect(items.toSorted()).toEqual(exactly.toSorted());
  else expect([items.length > 0, items.filter((item) => never.includes(item))]).toEqual([true, []]);
});

test('a list shows one size of a product, unless --no-variety is given', async () => {
  const train = ['sizes.csv', '--items', 'sizes-items.csv', '--attributes', 'item_group_id,ends'];
  const ask = `recommend ${await trained(train)} tee-S tee-M tee-L --include-seen --k 3`;
  const products = async (flags) => new Set((await json(ask + flags)).map(({ item }) => item.split('-')[0])).size;
  expect([await products(''), (await products(' --no-variety')) < 3]).toEqual([3, true]);
});

test('a saved plan reads a later export the same way, or names the column that changed', async () => {
  const write = (name, text) => writeFileSync(join(folder, name), text);
  write('monday.csv', 'user,sku,product_id,date\n1,a,7,13/02/2024\n1,b,8,14/02/2024\n');
  write('tuesday.csv', 'user,sku,product_id,date\n1,a,7,01/03/2024\n1,b,8,02/02/2024\n');
  write('renamed.csv', 'user,article,product_id,date\n1,a,7,01/03/2024\n');
  const { out } = await rec('inspect monday.csv --column item=sku --save-plan plan.json');
  expect(out).toMatch(/\nplan +.*times\.dateOrder="day-first"/);
  expect(JSON.parse((await rec('inspect tuesday.csv --plan plan.json --sequences')).out).items).toEqual(['b', 'a']);
  expect((await rec('train renamed.csv --plan plan.json --out never')).err).toMatch(/^error: .*'sku'/);
  expect((await rec('train tuesday.csv --plan plan.json --out plan.json')).err).toContain('would replace');

  await json('inspect sizes.csv --items sizes-items.csv --attributes ends --save-items-plan items.json');
  await json('train sizes.csv --model popularity --items sizes-items.csv --items-plan items.json --out planned');
  expect((await json('info planned')).attributes).toContain('ends');
});
