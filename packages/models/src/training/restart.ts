// A large update trains on all the events again, from weights that are shrunk and perturbed. A network that simply goes
// on from its best epoch learns its old events by heart, and ends below a fresh one (Ash and Adams, "On Warm-Starting
// Neural Network Training", https://arxiv.org/abs/1910.08475). The figures here were chosen on validation data.
import { Random, type HostTensor, type HostTensors } from '@rec/tensor-core';
import type { Provenance } from '../contract/model';
import { STREAMS } from '../contract/random-streams';

const SHRINK = 0.4;
/** A restart takes this share of the epochs that the first fit took. */
const EPOCH_SHARE = 1 / 4;
/** Fewer epochs would not undo the noise. */
const FEWEST_EPOCHS = 4;
/** With a smaller share of new events, a restart would cost far more than there is to learn. */
const LEAST_NEW_SHARE = 0.1;

/** How many events of an update's data there are, and how many of them the model has learned from. */
export interface EventCounts {
  all: number;
  old: number;
}

/** The length of the restart, if this update calls for one. A restart forgets what the data lacks, so that must be whole. */
export function restartEpochs(earlier: Provenance, events: EventCounts): number | undefined {
  const epochs = Math.ceil(EPOCH_SHARE * (earlier.fitEpochs ?? 0));
  const isLarge = events.all - events.old >= LEAST_NEW_SHARE * events.all;
  return isLarge && epochs >= FEWEST_EPOCHS ? epochs : undefined;
}

/** The noise is uniform, and as large as the weights. Zeros, such as the rows of items without events, stay zeros. */
function shrunkAndPerturbed({ shape, data }: HostTensor, { uniform }: Random): HostTensor {
  const weights = data as Float32Array;
  const meanSquare = weights.reduce((sum, weight) => sum + weight * weight, 0) / weights.length;
  const reach = Math.sqrt(3 * meanSquare);
  const noise = (): number => reach * (2 * uniform() - 1);
  return { shape, data: weights.map((weight) => (weight === 0 ? 0 : SHRINK * (weight + noise()))) };
}

/** Only matrices change. Biases and the gains of norms are kept. */
export function restartWeights(weights: HostTensors, seed: number): HostTensors {
  const random = new Random(seed, STREAMS.restart);
  // A model in memory and its file list their tensors in different orders.
  const names = Object.keys(weights).sort();
  const restarted = (tensor: HostTensor): HostTensor =>
    tensor.shape.length < 2 ? tensor : shrunkAndPerturbed(tensor, random);
  return Object.fromEntries(names.map((name) => [name, restarted(weights[name])]));
}
