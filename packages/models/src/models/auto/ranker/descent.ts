// Fits a ranker's weights to standardised examples, by a softmax over each shortlist.
import { shuffledOrder } from '@rec/data';
import { activate, AdamW, learningRateAt, parameter, type Device, type Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { CAPACITY } from '../shortlist';
import type { Answers, Example } from './examples';
import { unitsOf, type RankerWeights } from './ranker';

/** As `RankerWeights`, but over standardised features. */
export type Parameters = Pick<RankerWeights, 'input' | 'output'>;

/** A batch has about a sixteenth of the rows, within these bounds. Any shortlist fits in the smallest. */
const FEWEST_ROWS = 512;
const MOST_ROWS = 4096;
const EPOCHS = 4;
const LINEAR_EPOCHS = 2;
const FEWEST_STEPS = 120;
const MOST_STEPS = 3000;
const LEARNING_RATE = 0.01;
/** The weight decay is this over the number of examples, so that it is strong only where they are few. */
const PRIOR_STRENGTH = 500;
const TARGET_POWER = 0.75;

/** Whole examples laid end to end. The rows after the last are left over from an earlier batch, and count for nothing. */
export interface Batch {
  examples: Example[];
  /** [rows, width] */
  rows: Float32Array;
  width: number;
}

/** The examples in this order, as batches. Each batch is lent: the next one overwrites its rows. */
export function* batchesOf(examples: Iterable<Example>, width: number, size = MOST_ROWS): Generator<Batch> {
  const rows = new Float32Array(size * width);
  let held: Example[] = [];
  let filled = 0;
  for (const example of examples) {
    if (filled + example.rows.length > rows.length) {
      yield { examples: held, rows, width };
      held = [];
      filled = 0;
    }
    rows.set(example.rows, filled);
    held.push(example);
    filled += example.rows.length;
  }
  if (held.length > 0) yield { examples: held, rows, width };
}

/** Calls `use` with each example of a batch, and its part of the batch's scores. */
export function forEachExample(
  { examples, width }: Batch,
  scores: Float32Array,
  use: (example: Example, scores: Float32Array) => void,
): void {
  let start = 0;
  for (const example of examples) {
    const end = start + example.rows.length / width;
    use(example, scores.subarray(start, end));
    start = end;
  }
  scores.fill(0, start);
}

/** [rows, 1] */
function forward({ rows, width }: Batch, input: tf.Tensor2D, output?: tf.Tensor2D): tf.Tensor2D {
  const sums = tf.matMul<tf.Tensor2D>(tf.tensor2d(rows, [rows.length / width, width]), input);
  return output ? tf.matMul(activate(sums, 'relu'), output) : sums;
}

export function scoreBatch(device: Device, batch: Batch, parameters: Parameters): Float32Array {
  const { input, output } = parameters;
  const units = unitsOf(parameters);
  const scores = device.run(() => {
    const outputColumn = output.length > 0 ? tf.tensor2d(output, [units, 1]) : undefined;
    return forward(batch, tf.tensor2d(input, [batch.width, units]), outputColumn);
  });
  const values = scores.dataSync<'float32'>();
  scores.dispose();
  return values;
}

/** The exponentials of the scores of the shortlist at hand. */
const exponentials = new Float64Array(CAPACITY);

/** Adds to `slopes` the gradient of one softmax, and returns its cross-entropy. */
function addSoftmax({ from, hits, targets }: Answers, slopes: Float32Array): number {
  if (hits.length === 0) return 0;
  const weight = targets ** -TARGET_POWER;
  let total = 0;
  for (let place = from; place < slopes.length; place++) total += exponentials[place];
  const scale = (weight * hits.length) / total;
  for (let place = from; place < slopes.length; place++) slopes[place] += scale * exponentials[place];
  for (const hit of hits) slopes[from + hit] -= weight;
  return hits.reduce((loss, hit) => loss - weight * Math.log(exponentials[from + hit] / total), 0);
}

/**
 * The cross-entropy of a softmax over the shortlist, for each kind of answer. It turns the scores into the loss's
 * gradient, in place. Each line of a large basket counts for less than that of a small one, as it does in the metrics.
 */
export function softmaxLoss({ answers }: Pick<Example, 'answers'>, scores: Float32Array): number {
  let best = -Infinity;
  for (let place = 0; place < scores.length; place++) if (scores[place] > best) best = scores[place];
  for (let place = 0; place < scores.length; place++) {
    exponentials[place] = Math.exp(scores[place] - best) + 1e-300;
    scores[place] = 0;
  }
  return answers.reduce((loss, kind) => loss + addSoftmax(kind, scores), 0);
}

/** A number whose gradient is that of the batch's loss: the scores, each times the loss's slope at it. */
function surrogateLoss(batch: Batch, scores: tf.Tensor2D): tf.Tensor {
  const slopes = scores.dataSync<'float32'>().slice();
  forEachExample(batch, slopes, softmaxLoss);
  return tf.matMul(tf.tensor2d(slopes, [1, slopes.length]), scores);
}

export interface Descent {
  device: Device;
  /** 0 for a linear ranker. */
  hidden: number;
  /** For each column of the examples, whether the ranker may read it. */
  readable: readonly boolean[];
  random: Random;
  /** Awaited between steps. */
  pause(): Promise<void>;
}

function* forever(examples: readonly Example[], random: Random): Generator<Example> {
  for (;;) for (const index of shuffledOrder(examples.length, random.uniform)) yield examples[index];
}

export async function descend(examples: readonly Example[], descent: Descent): Promise<Parameters> {
  const { device, hidden, readable, random, pause } = descent;
  const width = readable.length;
  const units = Math.max(1, hidden);
  const mask = Float32Array.from({ length: width * units }, (_, index) => Number(readable[Math.floor(index / units)]));
  const spread = hidden > 0 ? 0.5 / Math.sqrt(width) : 0;
  const variables = device.run(() => ({
    input: parameter<tf.Rank.R2>([width, units], (index) => mask[index] * spread * random.normal()),
    ...(hidden > 0 && { output: parameter<tf.Rank.R2>([hidden, 1], () => 0.2 * random.normal()) }),
  }));
  const { input, output } = variables;
  const weightDecay = PRIOR_STRENGTH / examples.length;
  const optimizer = device.run(() => new AdamW(variables, { beta2: 0.99, epsilon: 1e-4, weightDecay }));

  const rows = examples.reduce((sum, example) => sum + example.rows.length / width, 0);
  const batchRows = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, Math.round(rows / 16)));
  const wantedSteps = Math.round(((hidden > 0 ? EPOCHS : LINEAR_EPOCHS) * rows) / batchRows);
  const totalSteps = Math.max(FEWEST_STEPS, Math.min(MOST_STEPS, wantedSteps));
  const schedule = { peak: LEARNING_RATE, warmupSteps: 10, decay: 'cosine' as const, totalSteps };
  const takeStep = (batch: Batch, step: number): void => {
    const loss = (): tf.Tensor => surrogateLoss(batch, forward(batch, input, output));
    const { grads } = tf.engine().gradients(loss, Object.values(variables));
    const gradients = {
      input: { values: tf.mul(grads[0], tf.tensor2d(mask, input.shape)) },
      ...(output && { output: { values: grads[1] } }),
    };
    optimizer.step(gradients, learningRateAt(step, schedule));
  };
  try {
    let step = 0;
    for (const batch of batchesOf(forever(examples, random), width, batchRows)) {
      await pause();
      device.run(() => takeStep(batch, step));
      if (++step === totalSteps) break;
    }
    const read = (variable?: tf.Variable): Float32Array => Float32Array.from(variable?.dataSync() ?? []);
    return { input: read(input), output: read(output) };
  } finally {
    optimizer.dispose();
    tf.dispose(variables);
  }
}
