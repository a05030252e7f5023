// What the command says and asks about the data, and the recipes of docs/data.md.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from './support';

const write = (name, ...lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
const historiesIn = (out) =>
  Object.fromEntries(
    out
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map(({ user, items }) => [user, items.join(' ')]),
  );

beforeAll(() => {
  cpSync(join(__dirname, 'fixtures/recipes'), folder, { recursive: true });
  write('vague.csv', 'kuka,mikä\x1b[2J,date', 'k1,b,02/01/2024', 'k1,a,01/02/2024', 'k2,a,03/04/2024');
});

describe('recipes', () => {
  const page = readFileSync(join(__dirname, '../../../docs/data.md'), 'utf8');
  const commands = Array.from(
    /^## Recipes$[^]*?^## /m.exec(page)[0].matchAll(/^npx rec (.*)$/gm),
    ([, words]) => words,
  );
  const right = {
    'orders_export.csv': { 'a@example.com': 'TEA MUG TRAY', 'guest:#1003': 'MUG TRAY' },
    'woo-orders.json': { 5: '11 12 13', 'guest:wc_order_ccccc': '12 13' },
    ga4: { m1: 'TEA TEA MUG', 22.17: 'MUG TRAY' },
    'segment.jsonl': { u1: 'tea tea tea mug', x2: 'tray' },
    'EtsySoldOrderItems.csv': { ann: 'BOX Apron' },
    'sales.csv': { 7: '11 12 13' },
  };

  test.each(Object.keys(right))('%s', async (file) => {
    const { out, err } = await rec(`${commands.find((words) => words.split(' ')[1] === file)} --sequences`);
    expect(err).not.toMatch(/^(error|warning)/m);
    expect(historiesIn(out)).toEqual(right[file]);
  });
});

test('one message holds every question, sample values and a command that works', async () => {
  write('plain.csv', 'rivi,kuka,tuote,date', '1,k1,b,02/01/2024', '2,k1,a,01/02/2024', '3,k2,a,03/04/2024');
  const { err, status } = await rec('inspect plain.csv --sequences');
  expect([status, err]).toEqual([1, expect.stringMatching(/^error: 3 questions[^]*kuka +'k1', 'k2'[^]*--date-order/)]);
  const pasted = await rec(/rec (inspect .*)\n$/.exec(err)[1]);
  expect(historiesIn(pasted.out)).toEqual({ k1: 'b a', k2: 'a' });
});

describe('on a terminal', () => {
  function answering(input) {
    write('terminal.cjs', 'process.stdin.isTTY = process.stderr.isTTY = true;');
    const env = { NODE_OPTIONS: '--require ./terminal.cjs', CI: '' };
    return rec('inspect vague.csv --sequences', {
      env,
      watch: (_, child) => child.stdin.writable && child.stdin.end(input),
    });
  }

  test('the questions are asked, and a number that is not on offer is asked again', async () => {
    const { out, err } = await answering('\nkuka\n9\n2\n');
    expect(historiesIn(out)).toEqual({ k1: 'a b', k2: 'a' });
    expect(err).toMatch(/next time, add: .*--column user=kuka --date-order month-first\n/);
    expect(err).not.toContain('\x1b[2J');
  });

  test('the end of the input ends the command', async () => {
    const { err, status } = await answering('');
    expect([status, err]).toEqual([1, expect.stringContaining('error: 3 questions')]);
  });
});

test('a customer 0 is a guest unless the user says otherwise', async () => {
  write('zero.csv', 'order_id,customer,sku', '1,0,a', '2,0,b', '3,0,c', '4,71,a');
  const users = async (flags) => (await json(`inspect zero.csv${flags}`)).users;
  expect([await users(''), await users(' --no-guests'), await users(' --guests')]).toEqual([1, 2, 4]);
});

test('train says which columns it chose, and warns when most rows are lost', async () => {
  write('day-1.csv', 'order_id,customer,sku', '1,c1,a', '1,c1,b', '2,,a');
  write('day-2.csv', 'order_id,customer,sku', '3,,b', '4,,c');
  const { err, status } = await rec('train day-1.csv day-2.csv --model popularity --out lossy.safetensors');
  expect(status).toBe(0);
  expect(err).toMatch('keeping 40% of the rows. Columns: user = customer, item = sku, basket = order_id.');
  expect(err).toMatch('(lines 4 of day-1.csv, 2, 3 of day-2.csv)');
  expect(err).toMatch(/^warning: .*Only 2 of the 5 rows.*Pass --guests\.$/m);
  expect(await json('inspect day-1.csv day-2.csv --guests')).toMatchObject({ users: 4, kept: 1 });
});
