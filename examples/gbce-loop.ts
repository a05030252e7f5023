/**
 * gBCE in a training loop of your own, on a stock tfjs back end. The model looks at the last item alone.
 *
 *   npx tsx examples/gbce-loop.ts [EVENTS]
 */
import '@tensorflow/tfjs-backend-wasm';
import { readInteractions, shuffledOrder } from '@rec/data';
import { gbce, registerGradients } from '@rec/losses';
import { Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { commandLine } from './support/command-line';
import { showEpoch } from './support/terminal';

const DIM = 32;
const BATCH = 512;
const NEGATIVES = 32;

const { eventsFile, epochs = 5 } = commandLine();
const { items, events, offsets } = await readInteractions(eventsFile);
const numItems = items.size;

// Each event that follows another of the same user is a target. A random tenth, 1,000 at most, is kept for testing.
const random = new Random(1);
const draw = (count: number, below: number): number[] =>
  Array.from({ length: count }, () => Math.floor(random.uniform() * below));
const firsts = new Set(offsets);
const targets = [...shuffledOrder(events.length, random.uniform)].filter((event) => !firsts.has(event));
if (targets.length < 10) throw new Error(`${eventsFile} has too few histories of two events or more.`);
const kept = Math.min(1000, Math.floor(targets.length / 10));
const test = targets.slice(0, kept);
const train = targets.slice(kept);

await tf.setBackend('wasm');
registerGradients(); // tfjs-core has none of its own. With the whole of @tensorflow/tfjs, leave this out.

const before = tf.variable(tf.randomNormal([numItems, DIM], 0, 0.1, 'float32', 1));
const after = tf.variable(tf.randomNormal([numItems, DIM], 0, 0.1, 'float32', 2));
const rows = (table: tf.Tensor, indices: number[]): tf.Tensor => tf.gather(table, tf.tensor1d(indices, 'int32'));
const previous = (batch: number[]): number[] => batch.map((event) => events[event - 1]);
const next = (batch: number[]): number[] => batch.map((event) => events[event]);

function lossOf(batch: number[]): tf.Scalar {
  const queries = rows(before, previous(batch)); // [n, dim]
  const positive = tf.sum(tf.mul(queries, rows(after, next(batch))), 1); // [n]
  const negatives = tf.matMul(queries, rows(after, draw(NEGATIVES, numItems)), false, true); // [n, k]
  const prior = -Math.log(numItems); // the log-odds of a blind guess, which the tables then need not learn
  return gbce(tf.add(positive, prior), tf.add(negatives, prior), { numItems, t: 0.75 }) as tf.Scalar;
}

const optimizer = tf.train.adam(0.02);
const steps = Math.ceil(train.length / BATCH);
for (let epoch = 1; epoch <= epochs; epoch++) {
  let loss = 0;
  for (let step = 0; step < steps; step++) {
    const batch = draw(BATCH, train.length).map((i) => train[i]);
    loss += tf.tidy(() => optimizer.minimize(() => lossOf(batch), true)!.arraySync()) / steps;
  }
  showEpoch({ epoch, loss });
}

const k = Math.min(10, numItems);
const lists = tf.topk(tf.matMul(rows(before, previous(test)), after, false, true), k).indices.arraySync() as number[][];
const hits = next(test).filter((item, i) => lists[i].includes(item)).length;
console.log(
  `HR@${k} ${(hits / test.length).toFixed(4)} on ${test.length} held-out transitions, whole catalogue ranked. ` +
    `Chance gives ${(k / numItems).toFixed(4)}.`,
);
