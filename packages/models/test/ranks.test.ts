// The built packages under mpirun, against one process.
import { decodeSafetensors } from '@rec/data/internal/safetensors';
import { MODELS, SequenceModel } from '@rec/models';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithMpi, mpirun } from '../../../test/mpirun';
import { shareOf } from '../src/training/share';
import { ring, scratchFolder } from './support';

const path = scratchFolder();
const small = { dim: 8, layers: 1, batchSize: 16, epochs: 3, threads: 1 };
// Adam would turn the rounding error of a gradient that is really zero into a full step.
const exact = { ...small, epochs: 2, dropout: 0, optimizer: 'sgd', learningRate: 0.01 };
const cases = [
  ...Object.keys(MODELS)
    .filter((model) => MODELS[model].prototype instanceof SequenceModel)
    .map((model) => ({ model, ...(model === 'diffurec' && { inputDropout: 0, diffusionSteps: 4 }) })),
  { model: 'sasrec', batchSize: 1, epochs: 1 },
  { model: 'diffurec', batchSize: 1, epochs: 1, inputDropout: 0, diffusionSteps: 4, subsequences: 'none' },
  { model: 'sasrec', sampler: 'in-batch', negatives: 5, shareNegatives: 7, clipNorm: 0.5 },
  { model: 'sasrec', loss: 'bce', sampler: 'unseen', sparse: true, batchSize: 4, tied: false, itemBias: true },
  { model: 'gsasrec', negatives: 3, shareNegatives: 5, sparse: true, batchSize: 4, described: true },
  { model: 'hstu', dislikedBelow: 3, batchSize: 2, epochs: 1 },
  { model: 'gcsan', tablePenalty: 1 },
  { model: 'gru4rec', optimizer: 'adamw', epochs: 30, patience: 1, learningRate: 0.05 },
].map((options) => ({ ...exact, ...options }));
const events = ring({ users: 45, length: 9 }).flatMap((items, user) =>
  items
    .slice(user % 6)
    .map((item, i) => ({ user, item, time: 1e9 + 1e4 * i * i, rating: (user + i) % 5, context: { shop: i % 2 } })),
);
const texts = Object.fromEntries(Array.from({ length: 33 }, (_, i) => [`i${i}`, `kind${i % 3} size${i % 4}`]));
writeFileSync(path('input.json'), JSON.stringify({ cases, events, texts, small }));

const written = (scene, rank) => JSON.parse(readFileSync(path(`${scene}-${rank}.json`), 'utf8'));

async function play(scene, ranks) {
  const { status, err } = await mpirun(ranks, [join(__dirname, 'ranks-script.mjs'), scene, path('')]);
  if (status !== 0) throw new Error(err);
  return Array.from({ length: Math.max(1, ranks) }, (_, rank) => ({ ...written(scene, rank), err }));
}

const weightsOf = (bytes) =>
  Object.entries(decodeSafetensors(Buffer.from(bytes, 'base64')).tensors).flatMap(([name, { data }]) =>
    name.startsWith('weights.') ? [...data] : [],
  );

test('shares are balanced by tokens, and not by sequences', () => {
  const items = Int32Array.from({ length: 12 }, (_, i) => i);
  const wanted = Int32Array.of(5, 7, 9, 11);
  const whole = { items, offsets: Int32Array.of(0, 6, 8, 10, 12), wanted, targets: wanted, targetUsers: wanted };
  const [first, second] = [0, 1].map((rank) => shareOf(whole, { rank, size: 2 }));
  expect([[...first.examples.offsets], [...first.examples.targets]]).toEqual([[0, 6], [5]]);
  expect([[...second.examples.offsets], [...second.examples.wanted], second.firstTarget]).toEqual([
    [0, 2, 4, 6],
    [1, 3, 5],
    1,
  ]);
});

describeWithMpi('with dropout off, ranks give the weights of one process', () => {
  let alone, ranks;
  beforeAll(async () => {
    [alone] = await play('cases', 0);
    ranks = await play('cases', Number(process.env.REC_TEST_RANKS ?? 2));
  });

  test('which never loads MPI', () => {
    expect(alone.loaded).toEqual([]);
    expect(ranks[0].loaded.join()).toMatch(/koffi.*libmpi/);
  });

  test.each(
    cases.map((options, i) => [JSON.stringify(options, (key, value) => (value === exact[key] ? undefined : value)), i]),
  )('%s', (_, i) => {
    const expected = alone.result[i];
    const first = ranks[0].result[i];
    const figures = ({ history }) => history.flatMap(({ loss, valid }) => [loss, valid['ndcg@10']]);
    for (const { result } of ranks)
      expect([result[i].bytes, figures(result[i])]).toEqual([first.bytes, figures(first)]);
    expect(figures(first)).toEqual(figures(expected).map((figure) => expect.closeTo(figure, 4)));
    const weights = weightsOf(first.bytes);
    expect(Math.max(...weightsOf(expected.bytes).map((weight, w) => Math.abs(weight - weights[w])))).toBeLessThan(1e-4);
  });
});

describeWithMpi('on two ranks', () => {
  let first, second, err;
  beforeAll(async () => void ([{ result: first, err }, { result: second }] = await play('trouble', 2)));

  test.each([
    ['data', /same data and options, but the number of events is \d+ on rank 0 and \d+ on rank 1/],
    ['options', /seed is 0 on rank 0 and 1 on rank 1/],
    ['epochs', /epochs is 1 on rank 0 and 2 on rank 1/],
    ['checkpoint', /nowhere.state cannot be written/],
    ['unwritable', /nowhere.model cannot be written/],
  ])('both refuse: %s', (name, message) => {
    for (const seen of [first, second]) expect(seen[name]).toMatch(message);
  });

  test('an error on one is thrown on the other, as is its early end', () => {
    expect([first.callback, second.callback]).toEqual(['Error: Rank 1 failed: mine', 'Error: mine']);
    expect(first.deserted).toMatch('rank 1 at the end of its program');
  });

  test('an abort on one stops both at one step, and a checkpoint that only rank 0 sees goes on bit for bit', () => {
    for (const seen of [first, second]) {
      expect(seen.abort).toMatch(/^AbortError/);
      expect([seen.kept[0], seen.steps[0], seen.resumed]).toEqual([seen.kept[1], [2, 3], first.unbroken]);
    }
  });

  test('overlapping fits take turns', () =>
    expect([first.overlapping, second.overlapping]).toEqual([first.unbroken, first.unbroken]));

  test('processors that round differently end with one model', () => {
    expect(second.mixed).toBe(first.mixed);
    expect(err).toMatch('rank 0 runs on native and rank 1 on wasm');
  });

  test('rank 0 writes a shared name before any rank goes on, and no other save is lost', () => {
    expect([second.loaded, first.saved, second.saved]).toEqual([first.unbroken, true, true]);
    expect(existsSync(path('first-only'))).toBe(true);
  });

  test('a worker thread trains by itself', () => {
    expect(written('worker', 0).result).not.toBe(written('worker', 1).result);
  });

  test('a step is one all-reduce, which holds only the touched rows of a sparse table', async () => {
    const [{ result }] = await play('traffic', 2);
    // At most 20 × 3 items and 2 × 16 negatives, out of 3,000 rows of 8, beside an encoder of about 1,000 weights.
    expect(result.sent).toHaveLength(result.steps);
    expect(Math.max(...result.sent)).toBeLessThan(92 * 8 + 1100);
  });
});
