// These counts among the tensors of a model file. Each is read back with room for the items that have joined since.
import type { HostTensors } from '@rec/tensor-core';
import { vector } from '../../files/catalogue-tensors';
import { damaged, parseJson } from '../../files/container';
import { storedFloats, storedMatrix, storedText } from '../../files/stored-tensors';
import type { LinearModel } from './linear';

export function storedPresent(tensors: HostTensors): number {
  return parseJson<number>('present', storedText(tensors, 'present'), Number.isFinite);
}

/** One number for each of `size` items, and none of them negative. */
export function storedSums(tensors: HostTensors, name: string, size: number): Float32Array {
  const stored = storedFloats(tensors, name);
  if (stored.length > size || stored.some((sum) => sum < 0)) throw damaged(`its ${name} do not fit its catalogue`);
  const sums = new Float32Array(size);
  sums.set(stored);
  return sums;
}

/** The offsets of a sparse table, with empty rows up to `size`. */
export function withEmptyRows(offsets: Int32Array, size: number): Int32Array {
  const longer = new Int32Array(size + 1).fill(offsets[offsets.length - 1]);
  longer.set(offsets);
  return longer;
}

export function linearTensors({ weights, buyers }: LinearModel): HostTensors {
  return {
    'linear.buyers': vector(buyers),
    'linear.offsets': vector(weights.offsets),
    'linear.indices': vector(weights.indices),
    'linear.values': vector(weights.values),
  };
}

export function storedLinear(tensors: HostTensors, size: number): LinearModel {
  const buyers = storedSums(tensors, 'linear.buyers', size);
  const counted = tensors['linear.buyers'].data.length;
  const weights = storedMatrix(tensors, 'linear', counted, counted);
  return { buyers, weights: { ...weights, offsets: withEmptyRows(weights.offsets, size) } };
}
