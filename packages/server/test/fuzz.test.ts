// Requests that pass the schemas and mostly name known items, so that they reach each model's own code.
import { load } from '@rec/models';
import fc from 'fast-check';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { mounted, newFile } from './support';

const FIXTURES = join(__dirname, '../../models/test/fixtures');
const RUNS = Number(process.env.REC_FUZZ_ROUNDS ?? 60);

beforeAll(() => jest.spyOn(console, 'warn').mockImplementation(() => {})); // of fields that a model does not read

function requestsFor(items) {
  const mostly = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: odd, weight: 1 });
  const number = mostly(fc.integer({ min: -1, max: 6 }), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const scalar = fc.oneof(number, fc.string({ maxLength: 3 }));
  const id = mostly(fc.constantFrom(...items), scalar);
  const ids = fc.array(id, { maxLength: 6 });
  const time = mostly(fc.oneof(fc.integer({ min: 0, max: 2e9 }), fc.constant('2026-01-01')), scalar);
  const fields = fc.dictionary(fc.constantFrom('age', 'device', 'toString'), scalar);
  const some = (required, optional) => fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });
  const event = some({ item: id }, { time, rating: number, basket: scalar, quantity: number, event: fc.string() });
  const history = fc.array(fc.oneof(id, event), { maxLength: 8 });
  const attribute = mostly(fc.constantFrom('brand', 'price'), fc.constant('toString'));
  const condition = fc.oneof(scalar, fc.array(scalar), some({}, { min: number, max: number, not: scalar }));
  const where = fc.dictionary(attribute, condition, { maxKeys: 1 });
  const count = fc.integer({ min: 1, max: 9 });
  const promote = fc.array(fc.record({ where, slots: count }), { maxLength: 2 });
  const maxPer = fc.dictionary(attribute, count, { maxKeys: 2 });
  const rules = { k: count, offset: count, exclude: ids, only: ids, where, maxPer, promote, explain: fc.boolean() };
  const rare = (value) => mostly(fc.constant(undefined), value);
  const situation = {
    cart: ids,
    time,
    context: rare(fields),
    profile: rare(fields),
    probabilities: rare(fc.boolean()),
    explain: fc.boolean(),
  };
  const kind = fc.constantFrom('for-you', 'again', 'new', 'trending', 'with', 'similar');
  const shelves = fc.array(some({ kind }, { k: count, where, maxPer, variety: fc.boolean() }), { maxLength: 3 });
  return fc.oneof(
    fc.tuple(fc.constant('/recommend'), some({ history }, { ...rules, ...situation, excludeSeen: fc.boolean() })),
    fc.tuple(fc.constant('/similar'), some({ item: id }, rules)),
    fc.tuple(
      fc.constant('/page'),
      some({ history, shelves }, { item: id, cart: ids, time, where, explain: fc.boolean() }),
    ),
    fc.tuple(fc.constant('/rank'), some({ history, items: ids }, situation)),
  );
}

test.each(readdirSync(FIXTURES).filter((name) => name.endsWith('.safetensors')))(
  'on the stored %s, every request gets a list or a 400',
  async (name) => {
    const model = join(FIXTURES, name);
    const items = (await load(model)).items.map(String);
    const rows = items.map((item, i) => JSON.stringify({ item, brand: `b${i % 2}`, price: i }));
    const itemOptions = { attributes: ['brand', 'price'] };
    const { post, errors } = await mounted({ model, items: newFile('jsonl', rows.join('\n')), itemOptions });
    const statuses = new Set();
    const property = fc.asyncProperty(requestsFor(items), async ([url, body]) => {
      statuses.add((await post(url, body)).status);
      expect(errors.splice(0)).toEqual([]);
    });
    await fc.assert(property, { numRuns: RUNS, seed: 1 });
    expect(statuses).toEqual(new Set([200, 400]));
  },
);
