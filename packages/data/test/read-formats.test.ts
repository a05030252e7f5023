import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { leaveOneOut, readInteractions, readItems } from '@rec/data';
import { example, failure, freshPath, histories, queries, read, save, textRow, tfRecords, workbook } from './helpers';

const BIG = '1234567890123456789';

describe('JSON', () => {
  test.each([
    ['one event a line', `{"user":1,"item":${BIG}}\n{"user":1,"item":"007","rating":NaN}\n`],
    ['an array', `[\n{"user":1,"item":"007","ts":2},\n{"user":1,"item":${BIG},"ts":1}\n]`],
    ['a wrapped array', `{"count":2,"data":[{"user":{"id":1},"sku":${BIG}},{"user":{"id":1},"sku":"007"}]}`],
    ['one sequence a line', `{"session":1,"events":[{"aid":"007","ts":2},{"aid":${BIG},"ts":1}]}\n`],
    ['parallel lists', `{"user":1,"items":["007",${BIG}],"timestamps":[2,1]}`],
    ['orders with lines', `{"customer_id":1,"id":8,"line_items":[{"id":3,"sku":${BIG}},{"id":4,"sku":"007"}]}`],
    ['an entry for each user', `{"1":[${BIG},"007"]}`],
    ['columns', `{"user":[1,1],"item":[${BIG},"007"]}`],
    ["pandas's columns", `{"user":{"0":1,"1":1},"item":{"0":${BIG},"1":"007"}}`],
    ["pandas's split", `{"columns":["user","item"],"index":[0,1],"data":[[1,${BIG}],[1,"007"]]}`],
    ['arrays of ids', `[[${BIG},"007"]]`],
  ])('%s', async (_, json) => {
    expect(histories(await read(json, {}, 'log'))).toEqual({ 1: [BIG, '007'] });
    expect(histories(await read(gzipSync(json), {}, 'log.json.gz'))).toEqual({ 1: [BIG, '007'] });
  });

  test('a broken line is skipped and reported', async () => {
    const { source } = await read('{"user":1,"item":2}\n{"user":1,\n{"user":1,"item":3}\n');
    expect(source!.skipped).toEqual([{ reason: 'not a JSON object', count: 1, lines: [2] }]);
  });
});

describe('objects', () => {
  test('a cursor that reuses its row keeps its ids as they are', async () => {
    async function* cursor() {
      const row: Record<string, unknown> = {};
      yield Object.assign(row, { customer_id: 1, sku: 0, created_at: new Date(2000) });
      yield Object.assign(row, { sku: 'NA', created_at: new Date(1000) });
      yield Object.assign(row, { customer_id: null });
    }
    const data = await readInteractions(cursor());
    expect(histories(data)).toEqual({ 1: ['NA', 0] });
    expect(data.source!.skipped).toEqual([{ reason: 'no user', count: 1, lines: [3] }]);
  });

  test('fields that turn up late are kept, or reported', async () => {
    const early = Array.from({ length: 10_050 }, () => ({ user: 1, item: 2 }));
    const data = await readInteractions([...early, { user: 1, item: 3, rating: 4, context: { page: 'home' } }]);
    expect([data.ratings!.at(-1), data.context!.page.values]).toEqual([4, ['home']]);
    await expect(readInteractions([...early, { user: 1, item: 3, time: 5 }])).rejects.toThrow(
      /'time' has no readable time/,
    );
  });

  test('a cursor is closed after an error or an abort, and its own error passes through', async () => {
    let closed = 0;
    function* endless(row: object, onRow = () => {}) {
      try {
        for (;;) yield (onRow(), row);
      } finally {
        closed++;
      }
    }
    await expect(readInteractions(endless({ a: 1 }))).rejects.toThrow(/no item column/);
    const controller = new AbortController();
    const rows = endless({ user: 1, item: 2 }, () => controller.abort(new Error('enough')));
    await expect(readInteractions(rows, { signal: controller.signal })).rejects.toThrow('enough');
    const lost = new Error('connection lost');
    expect(
      await failure(
        readInteractions(
          endless({}, () => {
            throw lost;
          }),
        ),
      ),
    ).toBe(lost);
    expect(closed).toBe(3);
  });
});

test('Parquet, over several row groups', async () => {
  const columnData = [
    { name: 'user_id', data: [BigInt(BIG), BigInt(BIG), null, 2n, BigInt(BIG)] },
    { name: 'item', data: [...'abcde'] },
    { name: 'timestamp', data: [5, 4, 3, 2, 1].map((second) => new Date(1700000000000 + second * 1000)) },
  ];
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 2 }));
  const data = await read(bytes);
  expect(histories(data)).toEqual({ [BIG]: ['e', 'b', 'a'], 2: ['d'] });
  expect(data.times![0]).toBe(1700000001);
  expect(data.source).toMatchObject({ format: 'parquet', skipped: [{ reason: 'no user', lines: [3] }] });
  await expect(read(bytes.subarray(0, -9))).rejects.toThrow(/truncated/);
});

describe('xlsx', () => {
  const orders =
    textRow('Orders') +
    textRow('user', 'note', 'item', 'date') +
    '<row r="5"><c r="A5"><v>1</v></c><c r="C5" t="s"><v>0</v></c><c r="D5" s="1"><v>45366.5</v></c></row>' +
    '<row r="6"><c r="A6"><v>1</v></c><c r="C6" s="2"><v>7</v></c><c r="D6" s="1"><f>D5-1</f><v>45365.5</v></c></row>' +
    '<row r="9"><c r="A9" t="e"><v>#N/A</v></c><c r="C9"><v>7</v></c></row>';
  const strings = ['<r><t>M&amp;</t></r><r><t>M</t></r><rPh><t>em</t></rPh>'];

  test('the sheet with the table, its dates and its padded codes', async () => {
    const data = await read(workbook({ Cover: textRow('Hello'), Orders: orders }, strings));
    expect(histories(data)).toEqual({ 1: ['007', 'M&M'] });
    expect(data.times![1]).toBe(Date.UTC(2024, 2, 15, 12) / 1000);
    expect(data.source!.skipped).toEqual([{ reason: 'no user', count: 1, lines: [9] }]);
  });

  test('dates counted from 1904', async () => {
    const data = await read(workbook({ Orders: orders }, strings, '<workbookPr date1904="1"/>'));
    expect(data.times![1]).toBe(Date.UTC(2028, 2, 16, 12) / 1000);
  });

  test('several tables need a choice', async () => {
    const book = workbook({ March: orders, April: textRow('user', 'item') + textRow('u', 'i') }, strings);
    expect((await failure(read(book))).hint).toMatchObject({ option: 'sheet', choices: ['March', 'April'] });
    expect(histories(await read(book, { sheet: 'april' }))).toEqual({ u: ['i'] });
  });

  test('an id of more than 15 digits was rounded', async () => {
    const book = workbook({ A: `${textRow('user', 'item')}<row><c><v>1</v></c><c><v>1234567890123450</v></c></row>` });
    await expect(read(book)).rejects.toThrow(/row 2.*lost digits/);
  });
});

describe('GRID', () => {
  const record = (user: number | bigint, items: number[], packed = true) =>
    example({ user_id: [user], sequence_data: items, text: 'x' }, packed);
  function grid(parts: Record<string, Buffer[]>) {
    const root = freshPath('grid');
    for (const [name, records] of Object.entries(parts))
      save(gzipSync(tfRecords(records)), '', join(root, `${name}.tfrecord.gz`));
    return root;
  }
  const parts = {
    'training/part_0': [record(0, [0, 1, 2, 3])],
    'training/part_1': [record(BigInt(BIG), [9], false)],
    'validation/part_0': [record(0, [2, 3, 4]), record(BigInt(BIG), [9, 8])],
    'testing/part_0': [record(0, [3, 4, 5]), record(BigInt(BIG), [9, 8, 7])],
    'items/part_0': [example({ id: [0], text: 'Title: Crème' })],
  };

  test("leave-one-out gives the folders' split, though their held-out records are cut short", async () => {
    const { train, valid, test } = leaveOneOut(await readInteractions(grid(parts)));
    expect(histories(train)).toEqual({ 0: ['0', '1', '2', '3'], [BIG]: ['9'] });
    expect([...queries(valid), ...queries(test)]).toEqual(['0123>4', '9>8', '01234>5', '98>7']);
    expect((await readItems(grid(parts))).texts).toEqual(['Title: Crème']);
    expect((await readInteractions(grid(parts))).titles?.[0]).toBe('Title: Crème');
  });

  test('folders that disagree are refused', async () => {
    await expect(readInteractions(grid({ ...parts, 'testing/part_0': [record(0, [1, 1, 5])] }))).rejects.toThrow(
      /does not continue/,
    );
  });

  test('checksums are verified', async () => {
    const bytes = tfRecords([record(0, [1, 2]), record(1, [3, 4])]);
    const flipped = (at: number) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));
    expect(histories(await read(bytes))).toEqual({ 0: ['1', '2'], 1: ['3', '4'] });
    await expect(read(flipped(20))).rejects.toThrow(/record 1 fails its checksum/);
    await expect(read(flipped(bytes.length / 2))).rejects.toThrow(/record 2 fails the checksum of its length/);
    await expect(read(bytes.subarray(0, -1))).rejects.toThrow(/truncated.*record 2/);
  });
});

describe('a pickle', () => {
  // pickle.dumps({'train': {0: [1, 2], 1: [2]}, 'val': {0: [3], 1: [1]}, 'test': {0: [1], 1: [3]},
  //   'umap': {'u': 0, 'v': 1}, 'smap': {'a': 1, 'b': 2, 'c': 3}}, 4)
  const split = Buffer.from(
    '80049587000000000000007d94288c05747261696e947d94284b005d94284b014b02654b015d944b0261758c0376616c947d94284b005d944b03614b015d944b0161758c0474657374947d94284b005d944b01614b015d944b0361758c04756d6170947d94288c0175944b008c0176944b01758c04736d6170947d94288c0161944b018c0162944b028c0163944b0375752e',
    'hex',
  );

  test('gives its stored split, with the original ids', async () => {
    const { train, valid, test } = leaveOneOut(await read(split));
    expect(histories(train)).toEqual({ u: ['a', 'b'], v: ['b'] });
    expect([...queries(valid), ...queries(test)]).toEqual(['ab>c', 'b>a', 'abc>a', 'ba>c']);
  });

  test.each([
    [
      'names a class',
      Buffer.from(
        '800263636f6c6c656374696f6e730a4f726465726564446963740a71002952710158010000007571025d71034b0161732e',
        'hex',
      ),
      "'collections.OrderedDict'",
    ],
    ['is cut short', split.subarray(0, -9), 'truncated'],
    ['holds itself', Buffer.from('\x80\x02]q\x00h\x00a.', 'latin1'), 'refers to the same values'],
  ])('is refused if it %s', (_, bytes, message) => expect(read(bytes)).rejects.toThrow(message));
});
