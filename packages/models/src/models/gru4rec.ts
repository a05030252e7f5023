// GRU4Rec: "Session-based Recommendations with Recurrent Neural Networks" (Hidasi et al., 2016).
// https://arxiv.org/abs/1511.06939
//
// A recurrent network carries a state along each sequence. With the defaults:
//
//   ids = the sequences, laid end to end            [tokens]           inputs/next-item.ts
//   x = dropout(norm(E[ids]))                       [tokens, dim]      network/network.ts, network/stack.ts
//   for each event, from h = 0:                                        GRU in @rec/layers
//     r, z = sigmoid(x W + h U)                     [hiddenDim] each
//     h = (1 − z) ⊙ tanh(x Wₙ + r ⊙ h Uₙ) + z ⊙ h   [hiddenDim]
//   y = dropout(h) Wₒ                               [tokens, dim]      Readout, below
//   scores = cosineScale × cos(y, E)                [tokens, items]    network/network.ts
//   loss = −log softmax(scores)[the next item]      the mean           training/objective.ts
//
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import { flag, option, wholeNumber, withDefault, type Declarations } from '@rec/data/internal/options';
import { GRU, LayerNorm, Linear, type Pass } from '@rec/layers';
import { dropout, Module } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import { declareNetwork } from '../settings/declare';
import { recipe } from '../settings/presets';

interface GRU4RecSettings {
  hiddenDim?: number;
  normalizeInput: boolean;
}

export type GRU4RecOptions = ModelOptions<GRU4RecSettings>;

const OPTIONS: Declarations<GRU4RecSettings> = {
  hiddenDim: option(wholeNumber(1), 'the size of the state, which is projected to dim if it differs', {
    defaultInWords: '2 × dim',
  }),
  normalizeInput: option(flag, 'pass the item vectors through a layer norm on the way in', { default: true }),
};

class Readout extends Module {
  readonly projection?: Linear;

  constructor(
    hiddenDim: number,
    private readonly settings: Settings,
    init: Initializers,
  ) {
    super();
    if (hiddenDim !== settings.dim) this.projection = new Linear(hiddenDim, settings.dim, init.matrix);
  }

  forward(states: Tensor2D, { random }: Pass): Tensor2D {
    const dropped = dropout(states, { dropout: this.settings.dropout, random });
    return this.projection?.forward(dropped) ?? dropped;
  }
}

/** GRU4Rec (Hidasi et al., 2016): a recurrent network, here trained through time on whole sequences. */
export class GRU4Rec extends SequenceModel<GRU4RecSettings> {
  static readonly modelName: string = 'gru4rec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('a recurrent network', {
      ...OPTIONS,
      layers: withDefault(SETTING_RULES.layers, { default: 1 }),
      heads: option(SETTING_RULES.heads, 'not used by this model'),
    });
  }

  protected createEncoder(settings: Settings & GRU4RecSettings, init: Initializers): Encoder {
    const { dim, layers, hiddenDim = 2 * dim } = settings;
    return new Stack({
      causal: true,
      inputNorm: settings.normalizeInput ? new LayerNorm(dim) : undefined,
      dropout: settings.dropout,
      blocks: repeat(layers, (layer) => new GRU(layer === 0 ? dim : hiddenDim, hiddenDim, init.matrix)),
      head: new Readout(hiddenDim, settings, init),
    });
  }

  /** The official model takes one event from each of 64 sequences in a step, and all of them share their negatives. */
  protected override paper(): Partial<Settings & GRU4RecSettings> {
    const { dim = 100, batchSize = 64, subsequences = 'prefix', sampler = 'popularity' } = this.given;
    return recipe<GRU4RecSettings>({
      dim,
      hiddenDim: dim,
      layers: 1,
      maxLength: 50,
      dropout: 0,
      normalizeInput: false,
      itemBias: true,
      init: 'xavier',
      loss: 'sampled-softmax',
      negatives: 2048,
      sampler,
      samplerExponent: 0.5,
      shareNegatives: sampler === 'unseen' ? 1 : batchSize,
      logQ: 0,
      regularization: 1,
      targets: subsequences === 'prefix' ? 'last' : 'all',
      batchSize,
      optimizer: 'adagrad',
      learningRate: 0.05,
      momentum: 0,
      sparse: true,
      epochs: 10,
      patience: 10,
    });
  }
}
