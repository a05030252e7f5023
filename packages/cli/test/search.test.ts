import { RecLM, SASRec, TGH } from '@rec/models';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { planSearch } from '../src/search/plan';
import { folder, json, rec } from './support';

describe('a plan', () => {
  const trials = (Model, options, budget?) => planSearch('model', Model, options, budget).trials;

  test('crosses the lists, and leaves out what does not go together', () => {
    expect(trials(SASRec, { dim: [8, 12, 8], heads: [2, 3], layers: 1 })).toEqual([
      { dim: 8, heads: 2 },
      { dim: 12, heads: 2 },
      { dim: 12, heads: 3 },
    ]);
  });

  test("takes an option's own list as one value, and a list of lists as a search", () => {
    expect(trials(TGH, { budgets: [7, 2, 1] })).toEqual([{}]);
    expect(trials(TGH, { budgets: [[7, 2], [9]] })).toEqual([{ budgets: [7, 2] }, { budgets: [9] }]);
    expect(trials(RecLM, { knownBefore: ['day', 'shop'] })).toEqual([{}]);
    expect(trials(RecLM, { knownBefore: [['day'], []] })).toHaveLength(2);
  });

  test('reads null as the default', () => {
    const plan = planSearch('sasrec', SASRec, { preset: ['paper', null], dim: 8 });
    expect(plan.trials.map((values) => plan.create(values).options)).toEqual([{ preset: 'paper', dim: 8 }, { dim: 8 }]);
  });

  test('draws distinct trials from a huge grid, the same each time', () => {
    const values = Array.from({ length: 100 }, (_, i) => i + 1);
    const options = { layers: values, maxLength: values, batchSize: values, patience: values, negatives: values };
    const drawn = trials(SASRec, options, { trials: 30 });
    expect(new Set(drawn.map((trial) => JSON.stringify(trial))).size).toBe(30);
    expect(new Set(drawn.map(({ layers }) => layers)).size).toBeGreaterThan(15);
    expect(trials(SASRec, options, { trials: 5 })).toEqual(drawn.slice(0, 5));
  });

  test.each([
    [{ dim: [8, 'wide'] }, "not 'wide'"],
    [{ dims: [8, 16] }, "no option 'dims'"],
    [{ dim: [] }, 'dim is an empty list'],
    [{ dim: [8, 16], heads: [2, 3] }, 'heads is 3'],
  ])('refuses %j, whatever the budget', (options, message) => {
    expect(() => trials(SASRec, options, { trials: 1 })).toThrow(message);
  });
});

describe('rec evaluate', () => {
  const SMALL = 'evaluate ring.txt --set dim=16 --set layers=1 --epochs 6 --threads 1';

  beforeAll(() => {
    const line = (user) => `u${user} ${Array.from({ length: 8 }, (_, i) => (user + i) % 40).join(' ')}\n`;
    writeFileSync(join(folder, 'ring.txt'), Array.from({ length: 120 }, (_, user) => line(user)).join(''));
    writeFileSync(join(folder, 'rates.json'), '{ "learningRate": [1e30, 0.01, 1e-7] }');
  });

  test('survives a trial that diverges, and tests the winner as if it alone were given, with each seed', async () => {
    const [searched] = (await json(`${SMALL} --config rates.json --seed 3 --seeds 2`)).results;
    const [alone] = (await json(`${SMALL} --set learningRate=0.01 --seed 4`)).results;
    const [diverged, good, slow] = searched.search.trials;
    expect(diverged.error).toMatch('no longer finite');
    expect([good.score, slow.score < good.score]).toEqual([searched.runs[0].valid['ndcg@10'], true]);
    expect(searched.options.learningRate).toBe(0.01);
    expect(searched.runs.map(({ seed }) => seed)).toEqual([3, 4]);
    const losses = ({ history }) => history.map(({ loss }) => loss);
    expect(losses(searched.runs[1])).toEqual(losses(alone.runs[0]));
    expect(losses(searched.runs[0])).not.toEqual(losses(alone.runs[0]));
  });

  test('finishes one trial however short the time', async () => {
    const { out } = await rec(`${SMALL} --set dropout=0,0.1,0.2 --budget 0.001s`);
    expect(out).toMatch(/1 of 3 combinations[^]*\nsasrec +\d/);
  });

  test('refuses, before any training, a value that only the defaults rule out', async () => {
    const { err, status } = await rec('evaluate ring.txt --set heads=2,3');
    expect([status, err]).toEqual([1, expect.stringMatching(/^Read .*\nerror: sasrec with heads=3: .*dim is 64\.\n$/)]);
  });

  test('keeps the results of the others when a model fails, and says so', async () => {
    const { out, err, status } = await rec(`${SMALL} --model sasrec,tgh --set learningRate=1e30 --json`);
    expect([status, JSON.parse(out).results.map(({ model }) => model)]).toEqual([1, ['tgh', 'popularity', 'pctm']]);
    expect(err).toMatch(/^error: sasrec failed.*no longer finite/m);
  });
});
