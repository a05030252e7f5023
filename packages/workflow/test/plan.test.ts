import { RecLM, SASRec, TGH } from '@rec/models';
import { planSearch } from '../src/search/plan';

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
