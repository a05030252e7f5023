import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readInteractions, readItems } from '@rec/data';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { parseDate } from '../src/time/parse-date';
import {
  example,
  failure,
  fixture,
  freshPath,
  FUZZ,
  histories,
  npy,
  random,
  read,
  save,
  textRow,
  tfRecords,
  workbook,
  zip,
} from './helpers';

const MIB = 2 ** 20;
const LOG = 'user,item,date\n1,"a, b",2024-03-01\n1,c,2024-03-02\n';
const BOOK = workbook({ A: textRow('user', 'item') + textRow('1', '2') });
const noise = random(1);

test.each<[string, () => string | Uint8Array, RegExp]>([
  ['no bytes', () => '', /is empty/],
  ['blank lines', () => '\n \n', /is empty/],
  ['an empty array', () => '[]', /is empty/],
  ['a header alone', () => 'user,item\n', /header but no rows/],
  ['one column', () => '1\n2\n', /one value a line/],
  ['random bytes', () => Uint8Array.from({ length: 3000 }, () => noise() * 256), /binary/],
  ['zeros', () => new Uint8Array(100), /binary/],
  ['a database', () => 'SQLite format 3\0', /SQLite/],
  ['a web page', () => '<!DOCTYPE html><p>Sign in', /HTML/],
  ['a zip archive of pictures', () => zip({ 'a.png': '', 'b.png': '' }), /zip archive \(of a.png, b.png\)/],
  ['a cut gzip file', () => gzipSync(LOG).subarray(0, -12), /truncated/],
  ['a cut workbook', () => BOOK.subarray(0, -30), /truncated/],
  ['a cut quote', () => LOG.slice(0, 20), /quote on line 2.*truncated/],
  ['a cut array', () => '[{"user":1,"item":2},{"us', /truncated/],
  ['cut JSON Lines', () => '{"user":1,"item":2}\n{"us', /truncated/],
  ['a long line', () => `${LOG}1,${'x'.repeat(17 * MIB)}`, /limit of 16777216 characters \(line 4\)/],
  ['a long quote', () => `${LOG}1,"${`${'x'.repeat(999)}\n`.repeat(17_000)}`, /line 4.*limit of 16777216/],
  ['deep JSON', () => '['.repeat(100_000), /limit of 64 levels/],
  [
    'deep JSON Lines',
    () => `{"user":1,"item":2}\n${'{"a":'.repeat(99)}1${'}'.repeat(99)}\n`,
    /line 2.*limit of 64 levels/,
  ],
  ['deep XML', () => workbook({ A: '<a>'.repeat(99) }), /limit of 64 levels/],
  [
    'a file that unpacks a thousandfold',
    () => Buffer.concat(Array(80).fill(gzipSync('\n'.repeat(MIB)))),
    /unpacks to more than/,
  ],
])('%s', async (_, content, message) => {
  const error = await failure(read(content()));
  expect(error.message).toMatch(message);
  expect(error.name).toBe('DataError');
});

test('the limit on unpacking can be set', async () => {
  for (const bytes of [gzipSync(LOG), BOOK]) {
    expect((await failure(read(bytes, { maxUnpackedBytes: 20 }))).hint?.option).toBe('maxUnpackedBytes');
  }
});

test('paths that lead to no data', async () => {
  await expect(readInteractions('no/such.csv')).rejects.toThrow(/no such file/);
  await expect(readInteractions('ml-100')).rejects.toThrow(/Public data sets: ml-100k/);
  await expect(readInteractions(dirname(save('', '', join(freshPath('folder'), 'a.png'))))).rejects.toThrow(
    /is a folder/,
  );
  await expect(readInteractions(undefined as never)).rejects.toThrow(/Expected a path/);
});

test('a message cannot drive the terminal', async () => {
  const { message, hint } = await failure(read('user,\x1b[2Jthing of interest\n1,2\n'));
  expect(`${message}${hint!.choices}`).not.toContain('\x1b');
  expect(message).toContain('\\u001b[2J');
});

describe('fuzzing', () => {
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(2),
    fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('",\n[{09:<'))), { maxLength: 2 }),
  );
  const damaged = (sample: Uint8Array | string) =>
    fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
      const bytes = [...Buffer.from(sample)];
      for (const [at, removed, added] of edits) bytes.splice(at % bytes.length, removed, ...added);
      return Buffer.from(bytes);
    });
  const sheet = `${textRow('user', 'item')}<row r="2"><c r="A2" s="1"><v>45366.5</v></c><c r="B2" t="s"><v>0</v></c></row>`;
  const parquet = new Uint8Array(
    parquetWriteBuffer({ columnData: ['user', 'item'].map((name) => ({ name, data: ['a', 'b'] })) }),
  );
  const items = save('id,title\n1,A\n');

  test.each<[string, fc.Arbitrary<Uint8Array>, (bytes: Uint8Array) => Promise<unknown>]>([
    ['CSV', damaged(LOG), read],
    ['sequences', damaged('1 2 3 4\n2 3 4\n'), read],
    ['JSON Lines', damaged('{"session":1,"events":[{"aid":2,"ts":3}]}\n{"session":2,"events":[]}\n'), read],
    ['JSON', damaged('{"1":[2,3],"4":[[5],null]}'), read],
    ['Python literals', damaged("{u'user': 1L, 'item': 'a\\xe9\\U0001f600', 2: (None, [1.5,])}\n".repeat(2)), read],
    ['TSV', damaged('user\titem\ttitle\n1\t2\t"a\n1\t3\tb"\n'), read],
    ...['shopify-blank-later-lines.csv', 'segment-order-completed.jsonl', 'yoochoose-category-as-rating.dat'].map(
      (name) => [name, damaged(readFileSync(fixture(`exports/${name}`))), (bytes) => read(bytes, { guests: true })],
    ),
    ['JSON in cells', damaged('user,sku,products\n1,a,\n1,,"[{""sku"":""b""},{""sku"":3}]"\n'), read],
    ['a zip', damaged(BOOK), read],
    ['a zip of tables', damaged(zip({ 'a=1/1.csv': LOG, 'a=%32/2.csv': LOG }, 0)), read],
    ...['nested', 'time-us', 'binary', 'decimal-scale'].map((name) => [
      `${name}.parquet`,
      damaged(readFileSync(fixture(`parquet/${name}.parquet`))),
      read,
    ]),
    ['a sheet', damaged(sheet).map((xml) => workbook({ A: xml.toString() }, ['<t>a</t>'])), read],
    ['Parquet', damaged(parquet), read],
    [
      'a protocol buffer',
      damaged(example({ user_id: [1], sequence_data: [2, 300] })).map((bytes) => tfRecords([bytes])),
      read,
    ],
    ['an item file', damaged("id,title,tags\n1,A,\"['x', 'y']\"\n"), (bytes) => readItems(save(bytes))],
    ['npy', damaged(npy('<f4', [1, 2], Float32Array.of(1, 2))), (bytes) => readItems(items, { vectors: save(bytes) })],
    [
      'safetensors',
      damaged(encodeSafetensors({ a: { shape: [1], data: Float32Array.of(1) } }, { b: 'c' })),
      async (bytes) => decodeSafetensors(bytes),
    ],
  ])('damage to %s gives a result or a DataError', async (_, inputs, parse) => {
    const survives = fc.asyncProperty(inputs, async (bytes) => {
      const error = await parse(bytes).then(
        () => undefined,
        (thrown) => thrown,
      );
      expect(error === undefined || error.name === 'DataError' ? 'handled' : error.stack).toBe('handled');
    });
    await fc.assert(survives, FUZZ);
  });

  test('any cells that are written as CSV come back, with true line numbers', async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'aé茶,;" \n\t|'), maxLength: 6 }).map((text) => `<${text}>`);
    const comesBack = fc.asyncProperty(
      fc.array(cell, { minLength: 1 }),
      fc.constantFrom(',', ';', '\t'),
      fc.integer({ min: 65_450, max: 65_530 }),
      async (cells, separator, padding) => {
        // The first row ends near the end of the first chunk.
        const rows = [
          ['user', 'item'],
          ['v', 'x'.repeat(padding)],
          ...cells.map((text) => ['u', `"${text.replaceAll('"', '""')}"`]),
          ['', 'z'],
        ];
        const text = rows.map((row) => row.join(separator)).join('\r\n');
        const data = await read(text);
        expect(histories(data).u).toEqual(cells);
        expect(data.source!.skipped).toEqual([{ reason: 'no user', count: 1, lines: [text.split('\n').length] }]);
      },
    );
    await fc.assert(comesBack, FUZZ);
  });

  test('dates agree with Date, and no text makes the parser throw', () => {
    const dates = fc.date({ min: new Date('1950-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
    const agrees = fc.property(
      dates,
      fc.oneof(damaged('15 Mar 2024 08:26:00.5 +01:00'), damaged('Fri Mar 15 08:26:00 +0000 2024')),
      (date, junk) => {
        expect(parseDate(date.toISOString())!.seconds).toBeCloseTo(date.getTime() / 1000, 4);
        expect(parseDate(date.toUTCString())!.seconds).toBe(Math.floor(date.getTime() / 1000));
        expect(parseDate(date.toString())!.seconds).toBe(Math.floor(date.getTime() / 1000));
        expect(() => parseDate(junk.toString())).not.toThrow();
      },
    );
    fc.assert(agrees, FUZZ);
    expect(['2023-02-29', '2024-13-01', '2024-01-01 25:00', '2024-01-01 10:00 IST'].map(parseDate)).toEqual(
      Array(4).fill(undefined),
    );
  });
});
