import { readItems } from '@rec/data';
import { fromBytes, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { PackedTable } from '@rec/tensor-core/internal';
import fc from 'fast-check';
import { topKFromBounds } from '../src/scorers/top-k';

test('the best items by bounds are those that sorting the true scores gives', () => {
  const cases = fc.record({
    seed: fc.nat(),
    k: fc.integer({ min: 1, max: 12 }),
    slack: fc.constantFrom(0, 0.001, 0.01, 2),
    levels: fc.constantFrom(3, 500, 1e6),
    allowedEvery: fc.constantFrom(1, 7, 9000),
  });
  const agrees = ({ seed, k, slack, levels, allowedEvery }) => {
    const { uniform } = new Random(seed);
    const scores = Float32Array.from({ length: 60_000 }, () => Math.floor(levels * uniform()) / levels);
    const bounds = scores.map((score) => score + slack * uniform());
    const rescore = (items) => (items ? items.forEach((item) => (bounds[item] = scores[item])) : bounds.set(scores));
    const banned = (item) => item % allowedEvery !== 0;
    const allowed = [...scores.keys()].filter((item) => !banned(item));
    const expected = allowed.sort((a, b) => scores[b] - scores[a] || a - b).slice(0, k);
    expect(topKFromBounds({ bounds, rescore }, k, banned)).toEqual(expected);
    expect(expected.map((item) => bounds[item])).toEqual(expected.map((item) => scores[item]));
  };
  fc.assert(fc.property(cases, agrees), { seed: 1, numRuns: 40 });
});

describe('one request to a network with a large catalogue', () => {
  const SIZE = 66_000;
  const histories = Array.from({ length: SIZE / 10 }, (_, user) => Array.from({ length: 10 }, (_, i) => 10 * user + i));
  const REQUESTS = [
    {},
    { excludeSeen: false, k: 3 },
    { offset: 20, k: 5 },
    { k: 500 },
    { only: [5, 50_000, 65_999, 17] },
    { where: { brand: 'b7' }, cart: [9] },
    { maxPer: { brand: 1 }, promote: [{ where: { brand: 'b3' }, slots: 1 }], excludeSeen: false },
  ];
  let bytes;

  beforeAll(async () => {
    const rows = histories.flat().map((item) => ({ item, brand: `b${item % 40}` }));
    const items = await readItems(rows, { attributes: ['brand'] });
    const model = new SASRec({ layers: 1, maxSteps: 2, features: false, seenBias: true, itemBias: true });
    await model.fit(histories, { items });
    bytes = await model.toBytes();
    model.dispose();
  });

  // Two histories are scored in full, so their lists owe nothing to the bounds.
  test.each(['native', 'wasm'])('gives the very list and scores of a batch, on %s', async (device) => {
    const model = await fromBytes(bytes, { device });
    const bounding = jest.spyOn(PackedTable.prototype, 'upperBounds');
    for (const [user, request] of REQUESTS.entries()) {
      const [expected] = await model.recommendMany([histories[user], [1]], request);
      expect(expected.length).toBeGreaterThan(2);
      expect(await model.recommend(histories[user], request)).toEqual(expected);
    }
    expect(bounding).toHaveBeenCalledTimes(REQUESTS.length);
    bounding.mockRestore();
    model.dispose();
  });
});
