// BERT4Rec: "Sequential Recommendation with Bidirectional Encoder Representations from Transformer" (Sun et al., 2019).
// https://arxiv.org/abs/1904.06690
//
// A transformer reads both ways, and learns to fill in masked items. With the defaults:
//
//   ids = the windows, with some items masked       [tokens]         inputs/masked.ts
//   x = dropout(norm(E[ids]))                       [tokens, dim]    network/network.ts, network/stack.ts
//   for each layer:                                                  PostNormBlock in @rec/layers
//     x = norm(x + attention(x))                    [tokens, dim]
//     x = norm(x + gelu(x W₁) W₂)                   [tokens, dim]
//   scores = cosineScale × cos(x[masked rows], E)   [masks, items]   network/network.ts
//   loss = −log softmax(scores)[the hidden item]    the mean         training/objective.ts
//
// To recommend, a mask is put after the history. serving/complete.ts can also put one before it.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset, Id } from '@rec/data';
import { flag, oneOf, option, wholeNumber, withDefault, type Declarations } from '@rec/data/internal/options';
import { LayerNorm, Linear, PostNormBlock, PreNormBlock, SinusoidalPositions, WideHeadBlock } from '@rec/layers';
import { Module } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { WITH_SCORER } from '../base/recommender';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import { fraction, SETTING_RULES, unitShare } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Collator } from '../inputs/collator';
import { maskedCollator, type MaskSettings } from '../inputs/masked';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import {
  absolutePositions,
  blockOptions,
  TRANSFORMER_RULES,
  type TransformerSettings,
} from '../network/transformer-settings';
import { completeSequence, type CompleteOptions } from '../serving/complete';
import type { History } from '../serving/history';
import { declareNetwork } from '../settings/declare';
import { hasLongHistories, recipe, type Recipe } from '../settings/presets';

const BLOCKS = { 'post-norm': PostNormBlock, 'pre-norm': PreNormBlock, 'wide-head': WideHeadBlock };

interface BERT4RecSettings extends TransformerSettings, MaskSettings {
  preset?: 'paper' | 'blog';
  block: 'post-norm' | 'pre-norm' | 'wide-head';
  positions: 'relative' | 'absolute' | 'sinusoidal';
  projectOutput: boolean;
}

export type BERT4RecOptions = ModelOptions<BERT4RecSettings>;

const OPTIONS: Declarations<BERT4RecSettings> = {
  preset: option(
    oneOf(['paper', 'blog']),
    "a published architecture and settings, which other options override; the blog is Vatsal Saglani's",
  ),
  maskShare: option(unitShare, "the share of a window's items that are masked; at least one, and never all", {
    default: 0.25,
  }),
  maskLast: option(flag, 'cut up to nine items off each window, and always mask the last of the rest', {
    default: true,
  }),
  lastOnlyShare: option(unitShare, 'the share of windows that are cut at random and have only their last item masked', {
    default: 0,
  }),
  firstOnlyShare: option(
    unitShare,
    'the share that start at a random item and have only that one masked; more for windows of under ten items',
    { defaultInWords: '0.03 or 0.2' },
  ),
  randomWindow: option(flag, 'end each training sequence at a random event, from its tenth to the sixth from its end', {
    default: false,
  }),
  block: option(oneOf(Object.keys(BLOCKS)), 'where the norms stand; in wide-head, every head is dim wide', {
    default: 'post-norm',
  }),
  positions: option(
    oneOf(['relative', 'absolute', 'sinusoidal']),
    'how the order is given: by a learned attention bias for each distance, a learned vector for each position, or fixed waves',
    { default: 'relative' },
  ),
  projectOutput: option(flag, "pass each masked row through the paper's dense layer and norm before it is scored", {
    default: false,
  }),
  ...TRANSFORMER_RULES,
};

/** The paper's recipe for Beauty. It stores each window ten times with random masks, and once with its last item masked. */
const PAPER: Recipe<BERT4RecSettings> = {
  dim: 64,
  layers: 2,
  expansion: 4,
  maxLength: 50,
  dropout: 0.5,
  attentionDropout: 0.2,
  block: 'post-norm',
  positions: 'absolute',
  projectOutput: true,
  itemBias: true,
  init: 'truncated-normal',
  targets: 'masked',
  subsequences: 'slide-back',
  step: 5,
  maskShare: 0.6,
  maskLast: false,
  lastOnlyShare: 1 / 11,
  firstOnlyShare: 0,
  batchSize: 256,
  learningRate: 1e-4,
  adamEpsilon: 1e-6,
  biasCorrection: false,
  weightDecay: 0.01,
  clipNorm: 5,
  warmupSteps: 100,
  schedule: 'linear',
  maxSteps: 400_000,
  // The paper counts only steps. This limit is met first only on data with under 5,000 windows.
  epochs: 20_000,
  patience: 20_000,
  validateEvery: 10,
};

const PAPER_ON_MOVIELENS = { maxLength: 200, dropout: 0.2, step: 100, maskShare: 0.2 };

const BLOG: Recipe<BERT4RecSettings> = {
  dim: 256,
  heads: 4,
  layers: 6,
  expansion: 4,
  maxLength: 120,
  dropout: 0.1,
  block: 'wide-head',
  positions: 'sinusoidal',
  projectOutput: false,
  tied: false,
  itemBias: true,
  init: 'pytorch',
  targets: 'masked',
  subsequences: 'none',
  randomWindow: true,
  maskShare: 0.2,
  maskLast: false,
  lastOnlyShare: 0,
  firstOnlyShare: 0,
  batchSize: 512,
  optimizer: 'sgd',
  learningRate: 0.142,
  momentum: 0.85,
  clipNorm: 2,
  epochs: 5000,
  patience: 100,
};

/**
 * A masked row has no content to steer its attention by, and biases that start at 0 take thousands of steps to grow.
 * So even heads start out favouring the nearest earlier items, and odd heads the nearest later ones.
 */
function firstBias(head: number, distance: number): number {
  if (distance === 0) return -0.5;
  const onItsSide = head % 2 === 0 ? distance > 0 : distance < 0;
  return -1.5 * Math.log(Math.abs(distance)) - (onItsSide ? 0 : 4);
}

class OutputProjection extends Module {
  readonly dense: Linear;
  readonly norm: LayerNorm;

  constructor(dim: number, epsilon: number, init: Initializers) {
    super();
    this.dense = new Linear(dim, dim, init.matrix);
    this.norm = new LayerNorm(dim, epsilon);
  }

  forward(x: Tensor2D): Tensor2D {
    return this.norm.forward(this.dense.forward(x, { activation: 'gelu' }));
  }
}

/** BERT4Rec (Sun et al., 2019): a transformer that reads both ways, trained to fill in masked items. */
export class BERT4Rec extends SequenceModel<BERT4RecSettings> {
  static readonly modelName: string = 'bert4rec';

  static override get declaration(): ModelDeclaration {
    const declared = declareNetwork(
      'a transformer that fills in masked items, and can complete a sequence at both ends',
      {
        ...OPTIONS,
        maxLength: { ...SETTING_RULES.maxLength, ...wholeNumber(2) },
        window: option(SETTING_RULES.window, 'the most items in a training sequence', { defaultInWords: 'maxLength' }),
        targets: withDefault(SETTING_RULES.targets, { default: 'masked' }),
        patience: withDefault(SETTING_RULES.patience, { defaultInWords: '15 to 30' }),
        // Masking hides much of the input already, so it needs less dropout. Its steps are noisier, so it averages more.
        dropout: option(fraction, 'the share of values zeroed in training', { default: 0.1 }),
        averaging: withDefault(SETTING_RULES.averaging, { default: 0.999 }),
      },
    );
    return { ...declared, completes: true };
  }

  /** Grows a sequence one item at a time. Returns its ids with the new ones attached: fewer if the catalogue runs out. */
  complete(items: History, options: CompleteOptions = {}): Promise<Id[]> {
    return this[WITH_SCORER]((trained) => completeSequence(trained, items, options));
  }

  protected createEncoder(settings: Settings & BERT4RecSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, block, positions, projectOutput } = settings;
    const epsilon = block === 'post-norm' ? 1e-12 : 1e-6;
    const norm = (wanted: boolean): LayerNorm | undefined => (wanted ? new LayerNorm(dim, epsilon) : undefined);
    const options = { ...blockOptions(settings, { causal: false }), activation: 'gelu', epsilon, firstBias } as const;
    return new Stack({
      causal: false,
      positions: positions === 'sinusoidal' ? new SinusoidalPositions() : absolutePositions(settings, init, 'oldest'),
      inputNorm: norm(block === 'post-norm'),
      dropout,
      blocks: repeat(layers, () => new BLOCKS[block](options, init.matrix)),
      head: projectOutput ? new OutputProjection(dim, epsilon, init) : norm(block !== 'post-norm'),
    });
  }

  protected override createCollator(settings: Settings & BERT4RecSettings): Collator {
    return maskedCollator(settings);
  }

  protected override defaults({ events, users }: Dataset): Partial<Settings & BERT4RecSettings> {
    // A short window has few masks besides its last, so only the others can teach completing backwards.
    const short = Math.min(events.length / users.size, this.given.maxLength ?? Infinity) < 10;
    return { firstOnlyShare: short ? 0.2 : 0.03 };
  }

  protected override paper(data: Dataset): Partial<Settings & BERT4RecSettings> {
    if (this.given.preset !== 'paper') return recipe<BERT4RecSettings>(BLOG);
    return recipe<BERT4RecSettings>({ ...PAPER, ...(hasLongHistories(data) && PAPER_ON_MOVIELENS) });
  }
}
