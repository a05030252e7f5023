import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { scramble, type Random } from '../random';
import { customOp, portably } from './custom-op';

export interface DropoutOptions {
  /** The share of elements zeroed; the others are scaled up to keep the mean. */
  dropout?: number;
  /** Dropout applies only when this is given, which is to say in training. */
  random?: Random;
}

/** Element i is kept if scramble(key + i) >= threshold. Both forms of an op therefore drop the same elements. */
export type Mask = [threshold: number, key: number];

export function drawMask({ dropout = 0, random }: DropoutOptions): Mask {
  if (!(dropout >= 0 && dropout < 1)) throw new RangeError(`dropout is ${dropout}; it must be at least 0 and below 1.`);
  return random && dropout > 0 ? [Math.floor(dropout * 2 ** 32), random.uint32()] : [0, 0];
}

/** A function from an element's index to what dropout multiplies it by. */
export function factorsOf([threshold, key]: Mask): (index: number) => number {
  const scale = 1 / (1 - threshold / 2 ** 32);
  return (index) => scale * Number(scramble((key + index) | 0) >= threshold);
}

/** The portable form. `indexOf` gives the number by which the kernel knows an element of x. */
export function applyMask<T extends tf.Tensor>(x: T, mask: Mask, indexOf = (i: number): number => i): T {
  if (mask[0] === 0) return x;
  const factor = factorsOf(mask);
  const factors = new Float32Array(x.size);
  for (let i = 0; i < factors.length; i++) factors[i] = factor(indexOf(i));
  return tf.mul(x, tf.tensor(factors, x.shape));
}

export function dropout<T extends tf.Tensor>(x: T, options: DropoutOptions): T {
  const mask = drawMask(options);
  const fused = activeFused();
  if (!fused || mask[0] === 0) return portably(() => applyMask(tf.clone(x), mask));
  const apply = (input: T): T => {
    const output = fused.empty<T>(input.shape);
    fused.call('dropout', input.size, ...mask, input, output);
    return output;
  };
  return customOp({ x }, () => ({ value: apply(x), saved: {}, backward: (dy) => ({ x: apply(dy) }) }));
}
