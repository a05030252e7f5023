import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import crc32c from 'crc-32/crc32c.js';
import { strToU8, zipSync } from 'fflate';
import { readInteractions, type Dataset, type DataError, type Holdout, type ReadOptions } from '@rec/data';

export const folder = mkdtempSync(join(tmpdir(), 'rec-data-'));
afterAll(() => rmSync(folder, { recursive: true }));

export const fixture = (name: string) => join(__dirname, 'fixtures', name);
export const FUZZ = { seed: 1, numRuns: Number(process.env.REC_FUZZ_RUNS ?? 100) };

let files = 0;
export const freshPath = (name: string) => join(folder, `${files++}-${name}`);

export function save(content: string | Uint8Array, name = 'log.csv', path = freshPath(name)) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const read = (content: string | Uint8Array, options?: ReadOptions, name?: string) =>
  readInteractions(save(content, name), options);

export const idsBetween = (data: Dataset, from: number, to: number) =>
  Array.from(data.events.subarray(from, to), (item) => data.items.ids[item]);

/** Each user's items, by id. */
export const histories = (data: Dataset) =>
  Object.fromEntries(data.users.ids.map((id, u) => [id, idsBetween(data, data.offsets[u], data.offsets[u + 1])]));

/** Each query as `history > targets`. */
export const queries = ({ data, start, cut, end }: Holdout) =>
  Array.from(
    start,
    (_, q) => `${idsBetween(data, start[q], cut[q]).join('')}>${idsBetween(data, cut[q], end[q]).join('')}`,
  );

export const failure = (promise: Promise<unknown>): Promise<DataError> =>
  promise.then(
    () => Promise.reject(new Error('Expected a failure.')),
    (error) => error,
  );

export function random(seed: number) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export const zip = (members: Record<string, string>, level: 0 | 6 = 6) =>
  zipSync(Object.fromEntries(Object.entries(members).map(([name, text]) => [name, strToU8(text)])), {
    level,
    mtime: '2024-01-01',
  });

/** A workbook from the XML of its sheets' rows. Style 1 is a date, and style 2 pads with zeros to three digits. */
export function workbook(sheets: Record<string, string>, strings: string[] = [], properties = '') {
  const names = Object.keys(sheets);
  const each = (write: (name: string, i: number) => string) => names.map(write).join('');
  return zip({
    'xl/workbook.xml': `<workbook xmlns:r="r">${properties}<sheets>${each((name, i) => `<sheet name="${name}" r:id="s${i}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, i) => `<Relationship Id="s${i}" Target="worksheets/${i}.xml"/>`)}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((xml) => `<si>${xml}</si>`).join('')}</sst>`,
    'xl/styles.xml':
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>' +
      '<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/worksheets/${i}.xml`,
        `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`,
      ]),
    ),
  });
}

export const textRow = (...cells: string[]) =>
  `<row>${cells.map((text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`).join('')}</row>`;

const varint = (value: bigint): number[] =>
  value < 128n ? [Number(value)] : [Number(value & 127n) | 128, ...varint(value >> 7n)];
const field = (number: number, bytes: number[]) => [(number << 3) | 2, ...varint(BigInt(bytes.length)), ...bytes];

/** A `tf.train.Example` with int64 and text features. */
export function example(features: Record<string, (number | bigint)[] | string>, packed = true) {
  const entries = Object.entries(features).flatMap(([name, value]) => {
    const numbers = typeof value === 'string' ? [] : value.map((n) => varint(BigInt(n)));
    const list = packed ? field(1, numbers.flat()) : numbers.flatMap((bytes) => [8, ...bytes]);
    const feature = typeof value === 'string' ? field(1, field(1, [...Buffer.from(value)])) : field(3, list);
    return field(1, [...field(1, [...Buffer.from(name)]), ...field(2, feature)]);
  });
  return Buffer.from(field(1, entries));
}

export function tfRecords(payloads: Uint8Array[]) {
  const withChecksum = (bytes: Uint8Array) => {
    const crc = BigInt(crc32c.buf(bytes) >>> 0);
    return [
      bytes,
      Buffer.from(Uint32Array.of(Number((((crc >> 15n) | (crc << 17n)) + 0xa282ead8n) % 2n ** 32n)).buffer),
    ];
  };
  const length = (bytes: Uint8Array) => Buffer.from(BigUint64Array.of(BigInt(bytes.length)).buffer);
  return Buffer.concat(payloads.flatMap((payload) => [...withChecksum(length(payload)), ...withChecksum(payload)]));
}

export function npy(descr: string, shape: number[], values: ArrayBufferView, fortran = false) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')}), }`;
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([start, Buffer.from(values.buffer, values.byteOffset, values.byteLength)]);
}
