import { Diffusion, noiseSchedule, spaceSteps, type NoiseSchedule, type StepSamplerKind } from '@rec/diffusion';
import { LayerNorm, Linear, PreNormBlock, throughBlocks } from '@rec/layers';
import { dropout, gatherRows, Module, Random } from '@rec/tensor-core';
import { add, mul, tensor2d, type Rank, type Tensor2D, type Variable } from '@tensorflow/tfjs-core';
import { STREAMS } from '../../contract/random-streams';
import type { Settings } from '../../contract/settings';
import type { Input } from '../../inputs/collator';
import { BLANK, xavierNormal, type Initializers } from '../../network/initializers';
import type { Encoder } from '../../network/network';
import { repeat } from '../../network/stack';
import { blockOptions, type TransformerSettings } from '../../network/transformer-settings';

export interface DiffuRecSettings extends TransformerSettings {
  positions: 'relative' | 'none';
  inputDropout?: number;
  diffusionSteps: number;
  noiseSchedule: NoiseSchedule;
  stepSampler: StepSamplerKind;
  noiseScale: number;
  reverseSteps: number;
}

/** In training, each sequence brings its noised target [sequences, dim], the step that it was noised to, and its random numbers. */
export interface NoisyInput extends Input {
  noisy?: { x: Tensor2D; steps: Int32Array; randoms: Random[] };
}

/** [steps, dim]: cosines and then sines of the step, scaled to 1,000 steps, at falling frequencies. */
function stepWaves(steps: number, dim: number): Float32Array {
  const half = Math.ceil(dim / 2);
  return Float32Array.from({ length: steps * dim }, (_, i) => {
    const angle = ((Math.floor(i / dim) * 1000) / steps) * 10_000 ** (-((i % dim) % half) / half);
    return i % dim < half ? Math.cos(angle) : Math.sin(angle);
  });
}

/** [rows, dim] of standard normals. Sequence s fills rows offsets[s] to offsets[s + 1], from its own random numbers. */
function normalRows(offsets: Int32Array, dim: number, randoms: Random[]): Tensor2D {
  const rows = offsets.at(-1)!;
  const values = new Float32Array(rows * dim);
  randoms.forEach((random, s) => random.fillNormal(values.subarray(offsets[s] * dim, offsets[s + 1] * dim)));
  return tensor2d(values, [rows, dim]);
}

/** [tokens, dim] from N(δ, δ²): how strongly the noisy guess enters each position. */
function mixingWeights(offsets: Int32Array, dim: number, randoms: Random[], delta: number): Tensor2D {
  return mul(add(normalRows(offsets, dim, randoms), 1), delta);
}

function checkReverseSteps(reverseSteps: number, diffusionSteps: number): void {
  if (reverseSteps > diffusionSteps)
    throw new RangeError(`reverseSteps is ${reverseSteps}, but there are only ${diffusionSteps} diffusionSteps.`);
}

/** The reference leaves most weights at PyTorch's defaults, and draws these three of each block again. */
function redrawAsReference({ attention, feedForward }: PreNormBlock, init: Initializers): void {
  for (const { weight } of [attention.output!, feedForward.up, feedForward.down]) {
    const drawn = xavierNormal(init)(weight.shape);
    (weight as Variable<Rank.R2>).assign(drawn);
    drawn.dispose();
  }
}

/** Predicts the next item's vector from a history and a noisy guess at it. In serving, it starts from pure noise. */
export class DiffuRecEncoder extends Module implements Encoder {
  readonly causal = false;
  readonly inputNorm: LayerNorm;
  readonly stepUp: Linear;
  readonly stepDown: Linear;
  readonly blocks: PreNormBlock[];
  readonly head: LayerNorm;
  private readonly diffusion: Diffusion;
  private readonly waves: Float32Array;

  constructor(
    private readonly settings: Settings & DiffuRecSettings,
    init: Initializers,
  ) {
    super();
    const { dim, layers, dropout, diffusionSteps } = settings;
    checkReverseSteps(settings.reverseSteps, diffusionSteps);
    this.diffusion = new Diffusion(noiseSchedule(settings.noiseSchedule, diffusionSteps));
    this.waves = stepWaves(diffusionSteps, dim);
    const options = {
      ...blockOptions(settings, { causal: false }),
      epsilon: 1e-12,
      hiddenDropout: dropout,
      outputDropout: dropout,
    };
    this.blocks = repeat(layers, () => new PreNormBlock({ ...options, activation: 'gelu-tanh' }, init.matrix));
    if (settings.init === 'pytorch' && init !== BLANK) for (const block of this.blocks) redrawAsReference(block, init);
    this.inputNorm = new LayerNorm(dim, 1e-12);
    this.head = new LayerNorm(dim, 1e-12);
    this.stepUp = new Linear(dim, 4 * dim, init.matrix);
    this.stepDown = new Linear(4 * dim, dim, init.matrix);
  }

  forward(items: Tensor2D, pass: NoisyInput): Tensor2D {
    const { noisy, random, offsets } = pass;
    const { dim, noiseScale, inputDropout = this.settings.dropout } = this.settings;
    const history = this.inputNorm.forward(dropout(items, { dropout: inputDropout, random })); // [tokens, dim]
    if (!noisy) return this.reverseProcess(history, pass);
    const weights = mixingWeights(offsets, dim, noisy.randoms, noiseScale);
    return this.denoise(history, noisy.x, noisy.steps, weights, pass);
  }

  /** [sequences, dim]: from pure noise to a guess at each history's next item. */
  private reverseProcess(history: Tensor2D, pass: Input): Tensor2D {
    const { offsets, queries = [] } = pass;
    const { dim, diffusionSteps } = this.settings;
    const { reverseSteps = this.settings.reverseSteps, noiseScale = this.settings.noiseScale } = queries[0].hints ?? {};
    checkReverseSteps(reverseSteps, diffusionSteps);
    // Each history has random numbers of its own, so its list does not depend on the others in the batch.
    const randoms = queries.map(({ hints }, s) => {
      const items = pass.items.subarray(offsets[s], offsets[s + 1]);
      return new Random(hints?.seed ?? this.settings.seed, STREAMS.sampling, ...items);
    });
    const oneRowEach = offsets.map((_, s) => s);
    const noise = (): Tensor2D => normalRows(oneRowEach, dim, randoms);
    const denoise = (x: Tensor2D, step: number): Tensor2D => {
      const steps = new Int32Array(queries.length).fill(step);
      const weights = mixingWeights(offsets, dim, randoms, noiseScale);
      return this.denoise(history, x, steps, weights, pass);
    };
    const visited = reverseSteps === 1 ? [diffusionSteps - 1] : spaceSteps(diffusionSteps, [reverseSteps]);
    return this.diffusion.reverse(denoise, noise, { steps: visited });
  }

  /** The last state of history + weights ⊙ (x + the step's vector), for each sequence. */
  denoise(history: Tensor2D, x: Tensor2D, steps: Int32Array, weights: Tensor2D, pass: Input): Tensor2D {
    const { dim, diffusionSteps } = this.settings;
    const waves = tensor2d(this.waves, [diffusionSteps, dim]);
    const hidden = this.stepUp.forward(waves, { activation: 'silu' });
    const byStep = this.stepDown.forward(hidden); // [diffusionSteps, dim]
    const sequenceOfRow = new Int32Array(history.shape[0]);
    pass.offsets.forEach((start, s) => sequenceOfRow.fill(s, start, pass.offsets[s + 1]));
    const guesses = gatherRows(add<Tensor2D>(x, gatherRows(byStep, steps)), sequenceOfRow); // [tokens, dim]
    const states = throughBlocks(this.blocks, add(history, mul(weights, guesses)), pass);
    return this.head.forward(dropout(states, { dropout: this.settings.dropout, random: pass.random }));
  }
}
