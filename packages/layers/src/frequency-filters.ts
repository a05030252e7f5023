// Filters along time, for sequences padded to one length. Multiplying a real FFT by a response and transforming back is
// a circular convolution, so neither filter needs an FFT. Both let every row see the rows after it.
import { Module, type Initializer } from '@rec/tensor-core';
import { circularConvolution } from '@rec/tensor-core/internal';
import { add, matMul, mul, square, sub, tensor2d, type Tensor2D } from '@tensorflow/tfjs-core';
import { wantedRows, type Pass } from './pass';

/** [length, bins]: the taps that the inverse real FFT makes of a 1 in each bin's real (cos) or imaginary (-sin) part. */
function inverseTransform(length: number, bins: number, wave: (angle: number) => number): Float32Array {
  return Float32Array.from({ length: length * bins }, (_, i) => {
    const lag = Math.floor(i / bins);
    const bin = i % bins;
    const mirrored = bin === 0 || 2 * bin === length ? 1 : 2;
    return (mirrored * wave((2 * Math.PI * bin * lag) / length)) / length;
  });
}

function lowPassTaps(length: number, cutoff: number): Float32Array {
  const bins = (Math.min(cutoff, length) >> 1) + 1;
  const cosines = inverseTransform(length, bins, Math.cos);
  return Float32Array.from({ length }, (_, lag) =>
    cosines.subarray(lag * bins, (lag + 1) * bins).reduce((a, b) => a + b),
  );
}

function convolve(x: Tensor2D, taps: Tensor2D, pass: Pass): Tensor2D {
  const { offsets, wanted } = pass;
  const [length] = taps.shape;
  if (offsets.some((start, s) => start !== s * length))
    throw new RangeError(`A frequency filter needs every sequence padded to ${length} rows.`);
  const lastOnly = wanted?.length === offsets.length - 1 && wanted.every((row, s) => row === offsets[s + 1] - 1);
  return lastOnly ? circularConvolution(x, taps, { lastOnly }) : wantedRows(circularConvolution(x, taps), pass);
}

/** FMLP-Rec's filter: irfft(W ⊙ rfft(x)), with a learned complex W [length / 2 + 1, dim]. */
export class LearnedFilter extends Module {
  readonly real: Tensor2D;
  readonly imaginary: Tensor2D;
  /** Made on first use, as their size is the square of the length. */
  private waves?: Float32Array[];

  constructor(
    private readonly length: number,
    dim: number,
    init: Initializer,
  ) {
    super();
    const bins = (length >> 1) + 1;
    this.real = init([bins, dim]);
    this.imaginary = init([bins, dim]);
  }

  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const { length } = this;
    const [bins] = this.real.shape;
    this.waves ??= [Math.cos, (angle: number) => -Math.sin(angle)].map((wave) => inverseTransform(length, bins, wave));
    const [cosines, sines] = this.waves.map((values) => tensor2d(values, [length, bins]));
    return convolve(x, add(matMul(cosines, this.real), matMul(sines, this.imaginary)), pass);
  }
}

/** BSARec's filter: low + β² ⊙ (x - low), where `low` keeps the frequency bins 0 to ⌊cutoff / 2⌋. */
export class FrequencyRescaler extends Module {
  /** [1, dim] */
  readonly beta: Tensor2D;
  /** Made on first use. */
  private lowPass?: Float32Array;

  constructor(
    private readonly length: number,
    dim: number,
    private readonly cutoff: number,
    init: Initializer,
  ) {
    super();
    this.beta = init([1, dim]);
  }

  forward(x: Tensor2D, pass: Pass): Tensor2D {
    this.lowPass ??= lowPassTaps(this.length, this.cutoff);
    const impulse = this.lowPass.map((_, lag) => Number(lag === 0));
    const low = tensor2d(this.lowPass, [this.lowPass.length, 1]);
    const all = tensor2d(impulse, [impulse.length, 1]);
    return convolve(x, add(low, mul(sub(all, low), square(this.beta))), pass);
  }
}
