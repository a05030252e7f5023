import type { Dataset } from '@rec/data';
import { flag, oneOf, wholeNumber, type Rules } from '@rec/data/internal';
import {
  LayerNorm,
  PositionEmbedding,
  PostNormBlock,
  PreNormBlock,
  SASRecBlock,
  type Pass,
  type TransformerBlock,
} from '@rec/layers';
import { dropout, Module } from '@rec/tensor-core';
import { mul, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Encoder } from '../network';
import { fraction, type Settings } from '../options';
import { SequenceModel, type Initializers, type ModelOptions } from '../sequence-model';

const BLOCKS = { 'post-norm': PostNormBlock, 'pre-norm': PreNormBlock, original: SASRecBlock };

export interface SASRecSettings {
  block: keyof typeof BLOCKS;
  /** A learned attention bias for each head and distance, or a learned vector for each position. */
  positions: 'relative' | 'absolute';
  /** The feed-forward width, as a multiple of `dim`. */
  expansion: number;
  activation: 'gelu' | 'relu';
  /** By default, the same as `dropout`. */
  attentionDropout?: number;
  /** Multiply the item vectors by √dim on the way in. */
  scaleInput: boolean;
}

export type SASRecOptions = ModelOptions<SASRecSettings>;

const RULES: Rules<SASRecSettings> = {
  block: oneOf(Object.keys(BLOCKS)),
  positions: oneOf(['relative', 'absolute']),
  expansion: wholeNumber(1),
  activation: oneOf(['gelu', 'relu']),
  attentionDropout: fraction,
  scaleInput: flag,
};

class SASRecEncoder extends Module implements Encoder {
  readonly causal = true;
  readonly positions?: PositionEmbedding;
  readonly blocks: TransformerBlock[];
  /** Before post-norm blocks, and after the others. */
  readonly norm: LayerNorm;

  constructor(
    private readonly settings: Settings & SASRecSettings,
    init: Initializers,
  ) {
    super();
    const { dim, layers, maxLength, positions, attentionDropout = settings.dropout } = settings;
    if (positions === 'absolute') this.positions = new PositionEmbedding(maxLength, dim, init.table);
    const options = {
      ...settings,
      attentionDropout,
      causal: true,
      distances: positions === 'relative' ? maxLength : 0,
    };
    this.blocks = Array.from({ length: layers }, () => new BLOCKS[settings.block](options, init.matrix));
    this.norm = new LayerNorm(dim);
  }

  forward(items: Tensor2D, pass: Pass): Tensor2D {
    const { dim, block, scaleInput } = this.settings;
    let x: Tensor2D = scaleInput ? mul(items, Math.sqrt(dim)) : items; // [tokens, dim]
    if (this.positions) x = this.positions.forward(x, pass);
    if (block === 'post-norm') x = this.norm.forward(x);
    x = dropout(x, { dropout: this.settings.dropout, random: pass.random });
    for (const layer of this.blocks)
      x = layer.forward(x, layer === this.blocks.at(-1) ? pass : { ...pass, lastOnly: false });
    return block === 'post-norm' ? x : this.norm.forward(x);
  }
}

/** Self-Attentive Sequential Recommendation (Kang and McAuley, 2018): a causal transformer over the latest items. */
export class SASRec extends SequenceModel<SASRecSettings> {
  static readonly modelName: string = 'sasrec';

  constructor(options: SASRecOptions = {}) {
    super(options, RULES);
  }

  protected createEncoder(settings: Settings & SASRecSettings, init: Initializers): Encoder {
    return new SASRecEncoder(settings, init);
  }

  protected override defaults(): Partial<Settings & SASRecSettings> {
    return { block: 'post-norm', positions: 'relative', expansion: 4, activation: 'gelu', scaleInput: false };
  }

  /** The paper has one recipe for long histories (MovieLens) and one for short ones. */
  protected override paper(data: Dataset): Partial<Settings & SASRecSettings> {
    const long = data.events.length / data.users.size > 100;
    return {
      ...{ dim: 50, layers: 2, heads: 1, maxLength: long ? 200 : 50, dropout: long ? 0.2 : 0.5 },
      ...{ block: 'original', positions: 'absolute', expansion: 1, activation: 'relu', scaleInput: true },
      ...{ scoring: 'dot', init: 'xavier', loss: 'bce', negatives: 1, sampler: 'unseen', subsequences: 'none' },
      ...{
        batchSize: 128,
        learningRate: 0.001,
        beta2: 0.98,
        weightDecay: 0,
        warmupSteps: 0,
        averaging: 0,
        epochs: 201,
        patience: 201,
      },
    };
  }
}
