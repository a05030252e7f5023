// WebGL compiles a shader for each op and each new shape, and packed batches never stop making new shapes.
// So on that back end, the sizes that depend on a batch are rounded up to one of a few, and the rest is filler.
import { getBackend } from '@tensorflow/tfjs-core';

/** Above this, a size half way between two powers of two is allowed too, since filler then costs more than a shader. */
const LARGEST_CHEAP_SIZE = 64;

/** Of the named back end, or of the current one. */
export function roundsShapes(backend = getBackend()): boolean {
  return backend === 'webgl';
}

/** The next of 1, 2, 4, ... 64, 96, 128, 192, ... that is at least `size`. 0 stays. */
export function roundedSize(size: number): number {
  const power = 2 ** Math.ceil(Math.log2(size));
  return power > LARGEST_CHEAP_SIZE && size <= 0.75 * power ? 0.75 * power : power;
}

/** `size`, rounded if the current back end needs that. */
export function sizeOnBackend(size: number): number {
  return roundsShapes() ? roundedSize(size) : size;
}

/** The values, and then `filler` up to `length`. They are returned themselves if they are long enough. */
export function filledUp<Values extends Int32Array | Float32Array | Float64Array>(
  values: Values,
  length: number,
  filler = 0,
): Values {
  if (values.length >= length) return values;
  const filled = new (values.constructor as new (length: number) => Values)(length);
  filled.fill(filler);
  filled.set(values);
  return filled;
}
