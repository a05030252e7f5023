import type { HostTensor, HostTensors } from '@rec/tensor-core';
import { isCold } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import { ITEM_PARAMETERS } from './network';

function extended({ shape: [rows, width], data }: HostTensor, catalogue: Catalogue, isBias: boolean): HostTensor {
  const mean = new Float64Array(width);
  for (let i = 0; i < data.length; i++) mean[i % width] += data[i] / rows;
  const start = isBias ? [(data as Float32Array).reduce((a, b) => Math.min(a, b))] : mean;
  const all = new Float32Array(catalogue.items.size * width);
  all.set(data);
  for (let item = rows; item < catalogue.items.size; item++) if (!isCold(catalogue, item)) all.set(start, item * width);
  return { shape: [catalogue.items.size, width], data: all };
}

/** The weights for a catalogue that has grown. A new item starts at the mean row and the lowest bias; a cold one at 0. */
export function withNewRows(weights: HostTensors, catalogue: Catalogue): HostTensors {
  const tables = ITEM_PARAMETERS.filter((name) => name in weights);
  return {
    ...weights,
    ...Object.fromEntries(tables.map((name) => [name, extended(weights[name], catalogue, name === 'itemBias')])),
  };
}
