// The check itself, which runs in Node and in a page: each network on some device, against rec's own kernels.
import { fromBytes, MODELS, SequenceModel, type Recommender } from '@rec/models';
import type { DeviceOptions } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';

export interface Comparison {
  backend: string;
  /** The largest difference between the two trainings' losses, as a share of the loss. */
  loss: number;
  /** The largest difference between the scores of the two trained models. */
  trained: number;
  /** The same for one model that both devices serve. */
  served: number;
  /** For rec's own kernels: whether a second training gave the same scores, to the last bit. */
  isRepeatable?: boolean;
}

const NETWORKS = Object.keys(MODELS).filter((name) => MODELS[name].prototype instanceof SequenceModel);

/** A loss in stock ops, most of which rec has no kernel for. */
function ownLoss(positive: tf.Tensor1D, negatives: tf.Tensor2D): tf.Tensor {
  const margins = tf.sub(negatives, tf.expandDims(positive, 1));
  return tf.mean(tf.add(tf.softplus(tf.max(margins, 1)), tf.square(tf.tanh(positive))));
}

/** Each network with its defaults, and then options that take other paths. */
export const CASES: Record<string, { model: string; options?: object }> = {
  ...Object.fromEntries(NETWORKS.map((model) => [model, { model }])),
  'own-loss': { model: 'sasrec', options: { loss: ownLoss, negatives: 3 } },
  sparse: {
    model: 'sasrec',
    options: { loss: 'sampled-softmax', sparse: true, tied: false, itemBias: true, clipNorm: 0.5, batchSize: 4 },
  },
};

const ITEMS = 15;
const HISTORIES = Array.from({ length: 12 }, (_, user) =>
  Array.from({ length: 3 + (user % 3) }, (_, place) => (4 * user + place * (1 + (user % 2))) % ITEMS),
);
// Adam would blow rounding errors up wherever a gradient is 0 in theory. Without averaging, the steps show in the scores.
const OPTIONS = { dim: 8, layers: 1, maxLength: 4, batchSize: 64, optimizer: 'sgd', learningRate: 0.01, averaging: 0 };
const EPOCHS = 2;

async function scoresOf(model: Recommender): Promise<number[]> {
  const list = await model.recommend([1, 2], { k: ITEMS });
  return list.sort((a, b) => Number(a.item) - Number(b.item)).map(({ score }) => score);
}

function largestGap(values: number[], expected: number[]): number {
  return Math.max(...expected.map((value, i) => Math.abs(values[i] - value)));
}

async function train(name: string, device: DeviceOptions['device']): Promise<{ model: Recommender; losses: number[] }> {
  const model = new MODELS[CASES[name].model]({ ...OPTIONS, ...CASES[name].options, device } as never);
  const { history } = await model.fit(HISTORIES, { epochs: EPOCHS });
  return { model, losses: history.map(({ loss }) => loss) };
}

export async function compare(name: string, device: DeviceOptions['device']): Promise<Comparison> {
  const reference = await train(name, 'wasm');
  const tested = await train(name, device);
  const served = await fromBytes(await reference.model.toBytes(), { device });
  const expected = await scoresOf(reference.model);
  const again = device === 'webgpu' ? await train(name, device) : undefined;
  const scores = await scoresOf(tested.model);
  const comparison = {
    backend: String(tested.model.backend),
    loss: largestGap(tested.losses, reference.losses) / reference.losses[0],
    trained: largestGap(scores, expected),
    served: largestGap(await scoresOf(served), expected),
    isRepeatable: again && largestGap(await scoresOf(again.model), scores) === 0,
  };
  for (const model of [reference.model, tested.model, served, again?.model]) model?.dispose();
  return comparison;
}
