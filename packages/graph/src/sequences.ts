import { checkIndices, checkWhole } from './checks';
import { fromEdges, toEdges, transpose, unweighted, type Csr, type Edges } from './csr';

/** Sequences of item numbers: lists, or laid end to end as in a data set of @rec/data. */
export type Sequences = readonly ArrayLike<number>[] | { offsets: Int32Array; events: Int32Array };

function packed(sequences: Sequences, numItems = 2 ** 31): { offsets: Int32Array; events: Int32Array } {
  if ('offsets' in sequences) {
    checkIndices('events', sequences.events, numItems);
    return sequences;
  }
  const offsets = new Int32Array(sequences.length + 1);
  sequences.forEach(({ length }, s) => (offsets[s + 1] = offsets[s] + length));
  const events = new Int32Array(offsets[sequences.length]);
  sequences.forEach((sequence, s) => {
    checkIndices(`sequences[${s}]`, sequence, numItems);
    events.set(sequence, offsets[s]);
  });
  return { offsets, events };
}

/** From each event to the next of its sequence. */
function steps(offsets: Int32Array, events: Int32Array): Edges {
  const from = new Int32Array(events.length);
  const to = new Int32Array(events.length);
  let count = 0;
  for (let s = 1; s < offsets.length; s++) {
    for (let e = offsets[s - 1] + 1; e < offsets[s]; e++, count++) {
      from[count] = events[e - 1];
      to[count] = events[e];
    }
  }
  return { from: from.subarray(0, count), to: to.subarray(0, count) };
}

/** [items, items]: how often each item directly follows each other one. */
export function transitionGraph(sequences: Sequences, numItems: number): Csr {
  checkWhole('numItems', numItems, 0);
  const { offsets, events } = packed(sequences, numItems);
  return fromEdges(steps(offsets, events), numItems);
}

/** [sequences, items]: 1 where a sequence holds an item. */
export function interactionMatrix(sequences: Sequences, numItems: number): Csr {
  checkWhole('numItems', numItems, 0);
  const { offsets, events } = packed(sequences, numItems);
  const from = new Int32Array(events.length);
  for (let s = 1; s < offsets.length; s++) from.fill(s - 1, offsets[s - 1], offsets[s]);
  return unweighted(fromEdges({ from, to: events }, offsets.length - 1, numItems));
}

/** The symmetric graph of an interaction matrix. Its nodes are the users, then the items. */
export function bipartiteGraph(interactions: Csr): Csr {
  const { rows: users, columns: items, offsets, indices, values } = interactions;
  const back = transpose(interactions);
  const size = indices.length;
  return {
    rows: users + items,
    columns: users + items,
    offsets: new Int32Array(users + items + 1).map((_, node) =>
      node < users ? offsets[node] : size + back.offsets[node - users],
    ),
    indices: new Int32Array(2 * size).map((_, e) => (e < size ? users + indices[e] : back.indices[e - size])),
    values: new Float32Array(2 * size).map((_, e) => (e < size ? values[e] : back.values[e - size])),
  };
}

/** A graph for each sequence, with the nodes numbered through all of them. A node is a distinct item of one sequence. */
export interface SequenceGraphs {
  /** For each node, its first event. */
  firstEvents: Int32Array;
  /** For each event, its node. */
  nodes: Int32Array;
  /** From each item to the next, once however often that happens. An immediate repeat is a loop. */
  edges: Edges;
}

export function sequenceGraphs(sequences: Sequences): SequenceGraphs {
  const { offsets, events } = packed(sequences);
  const firstEvents = [] as number[];
  const nodes = new Int32Array(events.length);
  const latest = new Map<number, number>();
  for (let s = 1; s < offsets.length; s++) {
    const firstNode = firstEvents.length;
    for (let e = offsets[s - 1]; e < offsets[s]; e++) {
      nodes[e] = latest.get(events[e]) ?? -1;
      if (nodes[e] >= firstNode) continue;
      nodes[e] = firstEvents.length;
      firstEvents.push(e);
      latest.set(events[e], nodes[e]);
    }
  }
  const { from, to } = toEdges(fromEdges(steps(offsets, nodes), firstEvents.length));
  return { firstEvents: new Int32Array(firstEvents), nodes, edges: { from, to } };
}
