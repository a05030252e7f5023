// A plan repeats a reading. The plans in fixtures/plans were stored by a release, and are never written again.
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readInteractions, readItems } from '@rec/data';
import { failure, fixture, FUZZ, histories, read, save } from './helpers';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const json = (name: string) => JSON.parse(readFileSync(fixture(name), 'utf8'));
const stored = ({ source }) => JSON.parse(JSON.stringify(source.plan));
const withoutRemarks = (read) => ({ ...read, source: { ...read.source, notes: [], hints: [], warning: '' } });

async function expectRepeats(reader, source, options = {}) {
  const inferred = await reader(source, options);
  expect(withoutRemarks(await reader(source, { plan: stored(inferred) }))).toEqual(withoutRemarks(inferred));
}

describe('applying a stored plan equals inferring it', () => {
  test.each(Object.entries(json('exports/expected.json')))('exports/%s', (name, { options }) =>
    expectRepeats(readInteractions, fixture(`exports/${name}`), options),
  );
  test.each(Object.keys(json('shop/histories.json')))('shop/%s', (name) =>
    expectRepeats(readInteractions, fixture(`shop/${name}`)),
  );
  test.each(Object.entries(json('shop/items.json')))('shop/%s', (name, { attributes, columns }) =>
    expectRepeats(readItems, fixture(`shop/${name}`), { attributes, columns }),
  );

  /** Any table of these columns, in any of three formats. Those that cannot be read prove nothing, and are passed over. */
  async function holdsFor(reader, needed, others, options) {
    const cells = (values) => fc.constantFrom(...values);
    const model = Object.fromEntries(
      Object.entries({ ...needed, ...others }).map(([name, values]) => [name, cells(values)]),
    );
    const tables = fc.tuple(
      fc.shuffledSubarray(Object.keys(others)),
      fc.array(fc.record(model), { minLength: 1, maxLength: 12 }),
    );
    const holds = fc.asyncProperty(
      tables,
      fc.constantFrom(';', '\t', 'json'),
      options,
      async ([extra, rows], format, given) => {
        const names = [...Object.keys(needed), ...extra];
        const asRecord = (row) =>
          JSON.stringify(Object.fromEntries(names.filter((name) => row[name]).map((name) => [name, row[name]])));
        const asCells = (row) => names.map((name) => row[name]).join(format);
        const path = save(
          format === 'json' ? lines(...rows.map(asRecord)) : lines(names.join(format), ...rows.map(asCells)),
          'log',
        );
        fc.pre(await reader(path, given).then(Boolean, () => false));
        await expectRepeats(reader, path, given);
      },
    );
    await fc.assert(holds, FUZZ);
  }

  test('for any log', () =>
    holdsFor(
      readInteractions,
      { customer: ['ann', 'bob', '0', 'Guest', ''], sku: ['a', 'b', 'a|b', '1.5', '1.0', ''] },
      {
        order_id: ['1', '2', '0', ''],
        date: ['13/02/2024', '01/02/2024', '02/01/2024 10:00'],
        event: ['view', 'impression', 'purchase', 'order_cancelled'],
        status: ['paid', 'voided', ''],
        qty: ['1', '-1', '2,5'],
        title: ['Tea', 'Postage'],
        cookie_id: ['k1', 'k2', ''],
      },
      fc.record({ guests: fc.boolean(), collapseRepeats: fc.boolean(), skipFees: fc.boolean() }, { requiredKeys: [] }),
    ));

  test('for any catalogue', () =>
    holdsFor(
      readItems,
      { sku: ['a', 'b', 'c', 'd', ''], title: ['Tee', 'Tee &amp; cap', ''] },
      {
        id: ['1', '2', '3'],
        parent_sku: ['a', 'z', ''],
        size: ['S', 'M', ''],
        tags: ['x, y', 'x|z', ''],
        description: ['<p>Soft</p>', ''],
        stock: ['1', '1.200', '2,5', 'none', ''],
        ends: ['2024-03-01', '13/02/2024', ''],
      },
      fc.constant({ optionalAttributes: ['stock', 'ends', 'size'] }),
    ));
});

describe("tomorrow's export", () => {
  const TODAY = lines(
    'customer,sku,product_id,rating,date',
    'u,a,,5,13/02/2024',
    'u,b,,4,01/02/2024',
    'u,c,7,4,14/02/2024',
  );
  const tomorrow = async (content, today = TODAY, options = {}) =>
    read(content, { plan: stored(await read(today)), ...options });

  test("is read as today's, where a guess would differ", async () => {
    const log = lines(
      'date,Product ID,SKU,customer,rating,extra',
      '02/03/2024,1,a,u,5,x',
      '03/02/2024,2,b,u,5,x',
      '04/03/2024,3,,u,5,x',
    );
    expect(histories(await tomorrow(log))).toEqual({ u: ['b', 'a'] });
  });

  test.each([
    ['a renamed column', TODAY.replace('sku', 'article'), /no column 'sku' \(found: customer, article/],
    ['a lost column', TODAY.replace('rating', 'x'), /no column 'rating'/],
    ['a doubled column', TODAY.replace('product_id', 'sku'), /several columns named 'sku'/],
    ['an emptied column', TODAY.replace(/,[abc],/g, ',,'), /item from 'sku'/],
    ['dates the other way round', TODAY.replace('13/02', '02/13'), /'date', line 2.*month-first/],
    ['words for ratings', TODAY.replace(/,[45],/g, ',fine,'), /no rating in the column 'rating'/],
  ])('fails by name with %s', (_, content, message) => expect(tomorrow(content)).rejects.toThrow(message));

  test('fails with another unit of time, or another width', async () => {
    await expect(tomorrow('user,item,ts\nu,a,1700000000000\n', 'user,item,ts\nu,a,1700000000\n')).rejects.toThrow(
      /\(ms\).*'ts'/,
    );
    await expect(tomorrow('1,2,3\n1,3,4\n', '1,2\n1,3\n')).rejects.toThrow(/3 columns, but the plan is for 2/);
  });

  test('may lack a field that few records had, but not rename it', async () => {
    const today = lines('{"cookie_id":"k","item":"a"}', '{"cookie_id":"k","user_id":"u","item":"b"}');
    const data = await tomorrow('{"cookie_id":"k","item":"a"}\n', today);
    expect([histories(data), data.source.notes]).toEqual([
      { k: ['a'] },
      expect.arrayContaining([expect.stringContaining('no record has: user_id')]),
    ]);
    await expect(tomorrow(today.replace('user_id', 'customer_id'), today)).rejects.toThrow("no column 'user_id'");
  });

  test('takes filters beside the plan, but no other columns', async () => {
    expect(histories(await tomorrow(TODAY, TODAY, { minRating: 5, columns: { item: 'SKU' } }))).toEqual({ u: ['a'] });
    await expect(tomorrow(TODAY, TODAY, { columns: { item: 'product_id' } })).rejects.toThrow('another item column');
  });

  test('of a catalogue keeps the types of its attributes', async () => {
    const plan = stored(await readItems(save('id;title;price\na;Tea;2,50\n'), { attributes: ['price'] }));
    const next = (content) => readItems(save(content), { plan });
    expect((await next('id;title;price\na;Tea;1.200\n')).attributes).toEqual({ price: [1200] });
    await expect(next('id;title;price\na;Tea;cheap\n')).rejects.toThrow("'price' are not numbers");
    await expect(next('id;title;cost\na;Tea;2\n')).rejects.toThrow("no column 'price'");
  });
});

test.each([
  [{ version: 2 }, /version 2.*Update rec/],
  [{ kind: 'items' }, /for 'items', but events/],
  [{ users: undefined }, /plan.users must be an object/],
  [{ columns: { item: 0 } }, /plan.columns.item must be/],
  [{ colums: {} }, /no field 'colums'/],
])('a plan with %j is refused', async (change, message) => {
  const error = await failure(read('user,item\n1,2\n', { plan: { ...json('plans/events-1.json'), ...change } }));
  expect([error.name, error.message]).toEqual(['DataError', expect.stringMatching(message)]);
});

test('the stored plans still read their files', async () => {
  expect(readdirSync(fixture('plans'))).toEqual(['events-1.json', 'items-1.json']);
  const data = await readInteractions(fixture('shop/shopify-some-skus.csv'), { plan: json('plans/events-1.json') });
  expect(Object.values(histories(data))).toEqual(json('shop/histories.json')['shopify-some-skus.csv']);
  const items = await readItems(fixture('shop/shopify-variant-rows.csv'), { plan: json('plans/items-1.json') });
  expect([items.titles[1], items.groups[1]]).toEqual(['Fern shirt - M', 'fern-shirt']);
  expect(items.attributes['Variant Inventory Qty']).toEqual([0, 7, 3, 9, 4, 5]);
});

describe('a field that first occurs after the sample', () => {
  const early = Array.from({ length: 10_010 }, (_, i) => ({ user: i, item: 'a' }));
  const late = [...early, { user: 1, item: 'b', status: 'voided' }, { user: 1, item: 'c', qty: 3 }];

  test('gets into the plan', async () => {
    const data = await readInteractions(late);
    expect([histories(data)[1], data.source.plan.columns]).toEqual([
      ['a', 'c'],
      { user: 'user', item: 'item', quantity: 'qty', status: 'status' },
    ]);
    expect(await readInteractions(late.values(), { plan: stored(data) })).toMatchObject({ events: data.events });
  });

  test('must be named, or null before, in a cursor that cannot start again', async () => {
    const rows = late.toSpliced(-2, 1);
    expect((await failure(readInteractions(rows.values()))).hint).toMatchObject({
      option: 'columns.quantity',
      choices: ['qty'],
    });
    expect((await readInteractions(rows.values(), { columns: { quantity: 'qty' } })).quantities).toContain(3);
    expect((await readInteractions(rows.map((row) => ({ qty: null, ...row })).values())).quantities).toContain(3);
  });

  test('is read in a catalogue too', async () => {
    const rows = [...early.map(({ user }) => ({ id: user, title: 'x' })), { id: 'z', item_group_id: 'g', sale: 2 }];
    const items = await readItems(rows, { attributes: ['sale'], optionalAttributes: ['never'] });
    expect([items.groups.at(-1), Object.keys(items.attributes), items.attributes.sale.at(-1)]).toEqual([
      'g',
      ['sale'],
      2,
    ]);
  });
});
