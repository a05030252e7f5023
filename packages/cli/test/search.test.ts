import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from './support';

describe('rec evaluate', () => {
  const SMALL = 'evaluate ring.txt --model sasrec --set dim=16 --set layers=1 --epochs 6 --threads 1';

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
    const { err, status } = await rec('evaluate ring.txt --model sasrec --set heads=2,3');
    expect([status, err]).toEqual([1, expect.stringMatching(/^Read .*\nerror: sasrec with heads=3: .*dim is 64\.\n$/)]);
  });

  test('keeps the results of the others when a model fails, and says so', async () => {
    const { out, err, status } = await rec(`${SMALL} --model sasrec,tgh --set learningRate=1e30 --json`);
    expect([status, JSON.parse(out).results.map(({ model }) => model)]).toEqual([1, ['tgh', 'popularity', 'pctm']]);
    expect(err).toMatch(/^error: sasrec failed.*no longer finite/m);
  });
});
