import type { HostTensor, HostTensors } from '@rec/tensor-core';
import type { Ledger } from '../contract/ledger';
import { jsonTensor, vector } from './catalogue-tensors';
import { damaged } from './container';
import { storedBytes, storedJson } from './stored-tensors';

function asBytes({ buffer, byteOffset, byteLength }: Float64Array): HostTensor {
  return vector(new Uint8Array(buffer, byteOffset, byteLength));
}

function storedDoubles(tensors: HostTensors, name: string, length?: number): Float64Array {
  const bytes = storedBytes(tensors, name, length && length * Float64Array.BYTES_PER_ELEMENT);
  if (bytes.length % Float64Array.BYTES_PER_ELEMENT !== 0) throw damaged(`${name} is cut short`);
  return new Float64Array(Uint8Array.from(bytes).buffer);
}

export function encodeLedger({ events, from, to, horizon, hashes, times }: Ledger): HostTensors {
  return {
    'ledger.extent': jsonTensor({ events, from, to, horizon }),
    'ledger.hashes': asBytes(hashes),
    ...(times && { 'ledger.times': asBytes(times) }),
  };
}

function isExtent({ events, from = 0, to = 0, horizon = 0 }: Ledger): boolean {
  return [events, from, to, horizon].every(Number.isFinite);
}

export function decodeLedger(tensors: HostTensors): Ledger | undefined {
  if (!('ledger.extent' in tensors)) return undefined;
  const { events, from, to, horizon } = storedJson(tensors, 'ledger.extent', isExtent);
  const hashes = storedDoubles(tensors, 'ledger.hashes');
  const times = 'ledger.times' in tensors ? storedDoubles(tensors, 'ledger.times', hashes.length) : undefined;
  return { events, from, to, horizon, hashes, times };
}
