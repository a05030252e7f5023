// Matrices as one byte a number and one scale a row. They are widened again on reading, so no model knows of it.
import { show } from '@rec/data/internal/wording';
import type { HostTensor, HostTensors } from '@rec/tensor-core';
import { vector } from './catalogue-tensors';
import { damaged, underPrefix } from './container';
import { storedFloats } from './stored-tensors';

/** A number is (byte - ZERO) * its row's scale. */
const ZERO = 128;
const LARGEST = 127;
/** In a narrower matrix, the scales would take much of what is saved. */
const LEAST_COLUMNS = 8;

/** The matrices of a network, alone or as a part of another model, and the items' vectors. Tables of counts stay exact. */
function isQuantized(tensors: HostTensors, name: string): boolean {
  const { shape, data } = tensors[name];
  const network = 'weights.items' in tensors ? 'weights.' : 'weights.network.';
  const isMatrix = data[Symbol.toStringTag] === 'Float32Array' && shape.length > 1 && shape.at(-1)! >= LEAST_COLUMNS;
  return isMatrix && (name.startsWith(network) || name === 'catalogue.vectors.rows');
}

function narrow({ shape, data }: HostTensor): { bytes: HostTensor; scales: HostTensor } {
  const columns = shape.at(-1)!;
  const bytes = new Uint8Array(data.length).fill(ZERO);
  const scales = new Float32Array(data.length / columns);
  for (let row = 0; row < scales.length; row++) {
    const start = row * columns;
    let largest = 0;
    for (let i = start; i < start + columns; i++) largest = Math.max(largest, Math.abs(data[i]));
    scales[row] = largest / LARGEST;
    if (scales[row] === 0) continue;
    for (let i = start; i < start + columns; i++) bytes[i] = ZERO + Math.round((data[i] / largest) * LARGEST);
  }
  return { bytes: { shape, data: bytes }, scales: vector(scales) };
}

/** The tensors of a model file, with each large matrix NAME replaced by int8.NAME and scales.NAME. */
export function quantized(tensors: HostTensors): HostTensors {
  const entries = Object.entries(tensors).flatMap(([name, tensor]) => {
    if (!isQuantized(tensors, name)) return [[name, tensor]];
    const { bytes, scales } = narrow(tensor);
    return [
      [`int8.${name}`, bytes],
      [`scales.${name}`, scales],
    ];
  });
  return Object.fromEntries(entries);
}

export function dequantized(tensors: HostTensors): HostTensors {
  const widened = Object.entries(underPrefix('int8', tensors)).map(([name, { shape, data }]) => {
    const columns = shape.at(-1);
    if (data[Symbol.toStringTag] !== 'Uint8Array' || !columns || Object.hasOwn(tensors, name))
      throw damaged(
        `the tensor ${show(`int8.${name}`)} is no matrix of bytes, or stands beside the one that it replaces`,
      );
    const scales = storedFloats(tensors, `scales.${name}`, data.length / columns);
    const values = new Float32Array(data.length);
    for (let row = 0, i = 0; row < scales.length; row++) {
      for (const end = i + columns; i < end; i++) values[i] = (data[i] - ZERO) * scales[row];
    }
    return [name, { shape, data: values }];
  });
  return { ...tensors, ...Object.fromEntries(widened) };
}
