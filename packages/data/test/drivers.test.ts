// Rows as database drivers give them, with the drivers' own classes.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Binary, Decimal128, Double, Int32, Long, ObjectId, UUID } from 'bson';
import Decimal from 'decimal.js';
import { readInteractions, readItems, toDataset } from '@rec/data';
import { histories } from './helpers';

const HEX = '65f08a909090909090909090';

test.each([
  ['ObjectId', new ObjectId(HEX), HEX],
  ['Long', Long.fromString('9007199254740993'), '9007199254740993'],
  ['Decimal', new Decimal('1234567890123456789012345'), '1234567890123456789012345'],
  ['UUID', new UUID('00112233-4455-6677-8899-aabbccddeeff'), '00112233-4455-6677-8899-aabbccddeeff'],
  ['Binary', new Binary(Buffer.from(HEX, 'hex')), HEX],
  ['Buffer', Buffer.from(HEX, 'hex'), HEX],
  ['Uint8Array', Uint8Array.from(Buffer.from(HEX, 'hex')), HEX],
  ['Buffer of text', Buffer.from('SKU-1'), 'SKU-1'],
])('a %s is one id', async (_, id, text) => {
  const right = { [text]: [text] };
  expect(histories(await readInteractions([{ user: id, item: id }]))).toEqual(right);
  expect(histories(await readInteractions([{ customer: { _id: id }, lines: [{ productId: id }] }]))).toEqual(right);
  expect(histories(await readInteractions([{ user: id, items: [id] }]))).toEqual(right);
  expect(histories(toDataset([{ user: id, item: id }]))).toEqual(right);
  expect((await readItems([{ _id: id, name: 'Tea' }])).ids.ids).toEqual([text]);
});

test.each([
  ['Decimal', new Decimal('4.5'), 4.5],
  ['Decimal128', Decimal128.fromString('4.50'), 4.5],
  ['Double', new Double(4.5), 4.5],
  ['Int32', new Int32(3), 3],
  ['Long', Long.fromInt(3), 3],
  ['string', '4.5', 4.5],
  ['bigint', 3n, 3],
])('a %s is a number', async (_, value, number) => {
  const rows = [{ user: 1, item: 2, rating: value, quantity: value }];
  for (const data of [await readInteractions(rows), toDataset(rows)])
    expect([...data.ratings, ...data.quantities]).toEqual([number, number]);
  expect((await readItems([{ id: 1, price: value }], { attributes: ['price'] })).attributes.price).toEqual([number]);
});

test('a quantity that is no number is never dropped in silence', async () => {
  const rows = [{ user: 1, item: 2, quantity: 'some' }];
  expect(() => toDataset(rows)).toThrow("not 'some'");
  expect((await readInteractions(rows)).source.notes.join()).toContain('Quantities that cannot be read');
});

test("Prisma's TIME is a time of day", async () => {
  const row = (item, hour) => ({ user: 1, item, date: new Date('2024-07-02'), time: new Date(hour * 3600e3) });
  const data = await readInteractions([row('b', 14), row('a', 9)]);
  expect([histories(data), data.times[0]]).toEqual([{ 1: ['a', 'b'] }, Date.UTC(2024, 6, 2, 9) / 1000]);
});

describe("pg's DATE is the same day in every zone", () => {
  function expectRight(TZ: string, ...address: string[]) {
    const args = ['--import', 'tsx', join(__dirname, 'read-in-zone.ts'), ...address];
    expect(JSON.parse(execFileSync(process.execPath, args, { env: { ...process.env, TZ }, encoding: 'utf8' }))).toEqual(
      {
        users: ['9007199254740993'],
        times: ['2024-07-02T09:00:00.000Z', '2024-07-02T14:00:00.000Z'],
        ratings: [1, 4.5],
        direct: ['2024-07-02T00:00:00.000Z', [4.5, 1], [3, 1]],
        instants: true,
        ends: ['2024-07-02'],
      },
    );
  }
  const address = process.env.REC_TEST_POSTGRES;

  test('from its parser', () => expectRight('America/Los_Angeles'));
  (address ? test : test.skip)('from a server, which REC_TEST_POSTGRES must name', () =>
    expectRight('Europe/Berlin', address),
  );
});
