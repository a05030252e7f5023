/**
 * Measures test quality against seconds of training on Beauty, for rec and its peers.
 * It keeps the curves in build/quality.json, and draws them in build/quality.svg.
 *
 *   npx tsx bench/quality.ts [DATA] [--seconds 360] [--only PATTERN]
 *   npx tsx bench/quality.ts [DATA] --finish [--only PATTERN]
 *
 * `--finish` trains each peer that `--seconds` cut off until validation stops it. That run is on one thread and is not
 * timed, so it needs no quiet machine.
 */
import { Auto, evaluate, SASRec, type SASRecOptions } from '@rec/models';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { CASES, FASTEST_PYTORCH, FULL_SOFTMAX, RECBOLE, RECTOOLS, type Contender } from './cases';
import { casesOf, createJob } from './job';
import { qualityChart, type Curve, type Point } from './results/quality-chart';
import { here, resultOf, scratchFile } from './support';

/** `test` is known only for an epoch that is the best so far on validation. */
interface Epoch {
  seconds: number;
  test: number | null;
}

const THREADS = 2;
/** The libraries that pad every history are about twice as fast with this length, and few histories here are longer. */
const PADDED_LENGTH = 20;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: 'string', default: '360' },
    only: { type: 'string', default: '' },
    finish: { type: 'boolean', default: false },
  },
});
const { common, sequences, split } = await createJob(CASES.sasrec, positionals[0] ?? 'beauty', THREADS);
const { train, valid, test } = split;

/** After each epoch, the test score of the best epoch so far. */
function curveOf(epochs: Epoch[], finished: boolean): Curve {
  let ndcg = 0;
  const points = epochs.map(({ seconds, test }): Point => {
    ndcg = test ?? ndcg;
    return [+seconds.toFixed(1), +ndcg.toFixed(4)];
  });
  return { points, finished };
}

async function ofAuto(network: 'auto' | false): Promise<Curve> {
  const model = new Auto({ network, threads: THREADS });
  const { seconds } = await model.fit(train, { valid });
  return curveOf([{ seconds, test: (await evaluate(model, test)).metrics['ndcg@10'] }], true);
}

/** Training does not depend on what validates it. So a second run, which is not timed, gives each epoch's test score. */
async function ofSASRec(options: SASRecOptions): Promise<Curve> {
  const ends: { seconds: number; isBest: boolean }[] = [];
  const start = performance.now();
  const { epochs } = await new SASRec({ ...options, threads: THREADS }).fit(train, {
    valid,
    onEpoch: ({ epoch, bestEpoch }) => {
      ends.push({ seconds: (performance.now() - start) / 1000, isBest: epoch === bestEpoch });
    },
  });
  const again = new SASRec({ ...options, epochs, patience: epochs, threads: THREADS });
  const { history } = await again.fit(train, { valid: test });
  const scored = ends.map(({ seconds, isBest }, i) => ({
    seconds,
    test: isBest ? history[i].valid!['ndcg@10'] : null,
  }));
  return curveOf(scored, true);
}

function ofPeer(peer: Contender, maxLength = common.options.maxLength): Curve {
  const file = scratchFile('job.json');
  const data = {
    sequences: sequences.map((items) => items.slice(-maxLength - 1)),
    valid: casesOf(valid),
    test: casesOf(test),
  };
  const options = { ...common.options, maxLength };
  const limits = flags.finish ? { threads: 1, seconds: Number.MAX_SAFE_INTEGER } : { seconds: Number(flags.seconds) };
  writeFileSync(file, JSON.stringify({ ...common, ...data, options, ...limits, ...peer.job }));
  const command = [...peer.command(), file];
  const { epochs, finished } = resultOf<{ epochs: Epoch[]; finished: boolean }>(command, peer.env, true);
  return curveOf(epochs, finished);
}

/** Adds the later epochs of a whole run to one that was cut off, at the mean pace of the epochs that were timed. */
function withRest(timed: Curve, whole: Curve): Curve {
  const [seconds] = timed.points.at(-1)!;
  const epochSeconds = seconds / timed.points.length;
  const paced = whole.points.map(([, ndcg], i): Point => [Math.round((i + 1) * epochSeconds), ndcg]);
  return { ...timed, rest: paced.slice(timed.points.length) };
}

const CONTENDERS: Record<string, () => Curve | Promise<Curve>> = {
  'rec Auto': () => ofAuto('auto'),
  'rec Auto, no network': () => ofAuto(false),
  'rec SASRec': () => ofSASRec({}),
  'rec SASRec, full softmax': () => ofSASRec(FULL_SOFTMAX),
  'PyTorch SASRec': () => ofPeer(FASTEST_PYTORCH),
  'RecTools SASRec': () => ofPeer(RECTOOLS, PADDED_LENGTH),
  'RecBole SASRec': () => ofPeer(RECBOLE, PADDED_LENGTH),
};

mkdirSync(here('../build'), { recursive: true });
const record = here('../build/quality.json');
const recorded = (): Record<string, Curve> => (existsSync(record) ? JSON.parse(readFileSync(record, 'utf8')) : {});

for (const [name, measure] of Object.entries(CONTENDERS)) {
  if (!new RegExp(flags.only).test(name)) continue;
  const wasCutOff = recorded()[name]?.finished === false;
  if (flags.finish && !wasCutOff) continue;
  const measured = await measure();
  const curves = recorded();
  curves[name] = flags.finish ? withRest(curves[name], measured) : measured;
  writeFileSync(record, `${JSON.stringify(curves)}\n`);
  writeFileSync(here('../build/quality.svg'), qualityChart(curves));
  const { points, rest = [] } = curves[name];
  console.log(`${name}: ${[...points, ...rest].map(([seconds, ndcg]) => `${ndcg} at ${seconds} s`).join(', ')}`);
}
