import type { Dataset } from '@rec/data';
import { fromEdges, toEdges, transitionGraph, type Csr } from '@rec/graph';
import type { HostTensors } from '@rec/tensor-core';
import { storedMatrix } from '../../files/stored-tensors';

export function graphTensors({ offsets, indices, values }: Csr): HostTensors {
  const parts = Object.entries({ offsets, indices, values });
  return Object.fromEntries(parts.map(([name, data]) => [`graph.${name}`, { shape: [data.length], data }]));
}

/** The stored graph and the edges of `added`, for a catalogue that may have grown. */
export function storedGraph(weights: HostTensors, numItems: number, added?: Csr): Csr {
  const rows = Math.min(numItems, Math.max(1, weights['graph.offsets']?.data.length ?? 0) - 1);
  const old = toEdges({ rows, columns: numItems, ...storedMatrix(weights, 'graph', rows, rows) });
  if (!added) return fromEdges(old, numItems);
  const more = toEdges(added);
  const both = (part: keyof typeof old): Float64Array => {
    const joined = new Float64Array(old[part].length + more[part].length);
    joined.set(old[part]);
    joined.set(more[part], old[part].length);
    return joined;
  };
  return fromEdges({ from: both('from'), to: both('to'), weights: both('weights') }, numItems);
}

/** The steps into the events that are new, given how many of each user's are old. */
export function newTransitionGraph({ offsets, events, items }: Dataset, oldEvents: Int32Array): Csr {
  const tails = Array.from(oldEvents, (old, user) =>
    events.subarray(offsets[user] + Math.max(0, old - 1), offsets[user + 1]),
  );
  return transitionGraph(tails, items.size);
}
