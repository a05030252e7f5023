/**
 * A new model: a causal convolution over the last three items. Training, ranking and files come with the base class.
 *
 *   npx tsx examples/new-model.ts [EVENTS]
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { FeedForward, LayerNorm, Linear, type Pass } from '@rec/layers';
import { evaluate, fromBytes, SequenceModel, type Encoder, type Initializers, type Settings } from '@rec/models';
import { gatherRows, Module, placesInSequence } from '@rec/tensor-core';
import { concat, type Tensor2D } from '@tensorflow/tfjs-core';
import { commandLine } from './support/command-line';
import { showEpoch } from './support/terminal';

const LAGS = [0, 1, 2];

class Convolution extends Module implements Encoder {
  readonly causal = true; // no row reads a later one, so every position can be trained on
  readonly norm: LayerNorm;
  readonly mix: Linear;
  readonly feedForward: FeedForward;

  constructor({ dim, dropout }: Settings, init: Initializers) {
    super();
    this.norm = new LayerNorm(dim);
    this.mix = new Linear(LAGS.length * dim, dim, init.matrix);
    this.feedForward = new FeedForward({ dim, expansion: 2, activation: 'gelu', dropout }, init.matrix);
  }

  /** items: [tokens, dim], with the sequences end to end. A sequence's first item stands in for those before it. */
  forward(items: Tensor2D, pass: Pass): Tensor2D {
    const x = this.norm.forward(items);
    const places = placesInSequence(pass.offsets);
    const earlier = (lag: number): Int32Array => places.map((place, row) => row - Math.min(lag, place));
    const lagged = LAGS.map((lag) => gatherRows(x, earlier(lag)));
    const mixed = this.mix.forward(concat(lagged, 1)); // [tokens, 3 dim] to [tokens, dim]
    return this.feedForward.forward(mixed, pass, { residual: mixed });
  }
}

class ConvRec extends SequenceModel {
  static readonly modelName = 'convrec';

  protected createEncoder(settings: Settings, init: Initializers): Encoder {
    return new Convolution(settings, init);
  }
}

const { eventsFile, epochs } = commandLine();
const { train, valid, test } = leaveOneOut(await readInteractions(eventsFile));

const model = new ConvRec({ seed: 1 });
await model.fit(train, { valid, epochs, onEpoch: showEpoch });

const reopened = await fromBytes(await model.toBytes(), { models: [ConvRec] });
const { metrics, protocol } = await evaluate(reopened, test);
console.log(`HR@10 ${metrics['hr@10'].toFixed(4)}, NDCG@10 ${metrics['ndcg@10'].toFixed(4)} (${protocol})`);
