import type * as tf from '@tensorflow/tfjs-core';

/** Both forms of an op refuse the same arguments. An undefined size matches any; an absent tensor passes. */
export function checkShape(name: string, tensor: tf.Tensor | undefined, shape: (number | undefined)[]): void {
  if (
    !tensor ||
    (tensor.rank === shape.length && shape.every((size, i) => (size ?? tensor.shape[i]) === tensor.shape[i]))
  )
    return;
  const wanted = shape.map((size) => size ?? 'any').join(', ');
  throw new RangeError(`${name} has shape [${tensor.shape.join(', ')}]; it must be [${wanted}].`);
}

export function checkIndices(name: string, indices: Int32Array, length: number, limit: number): void {
  if (indices.length !== length) throw new RangeError(`${name} has ${indices.length} entries; it must have ${length}.`);
  for (let i = 0; i < length; i++) {
    if (indices[i] < 0 || indices[i] >= limit) {
      throw new RangeError(`${name}[${i}] is ${indices[i]}; it must be from 0 to ${limit - 1}.`);
    }
  }
}

export function checkOffsets(name: string, offsets: Int32Array, total: number): void {
  let isSorted = offsets[0] === 0 && offsets[offsets.length - 1] === total;
  for (let i = 1; isSorted && i < offsets.length; i++) isSorted = offsets[i - 1] <= offsets[i];
  if (!isSorted) throw new RangeError(`${name} must start at 0, never fall, and end at ${total}.`);
}
