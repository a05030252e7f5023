import { checkSquare, checkWhole } from './checks';
import type { Csr } from './csr';

/** A search's working arrays, as long as the graph, are kept for the next: making them costs more than most searches. */
const workspaces = new WeakMap<Csr, { reached: Uint8Array; queue: Int32Array }>();

function workspaceFor(graph: Csr): { reached: Uint8Array; queue: Int32Array } {
  if (workspaces.get(graph)?.reached.length !== graph.rows)
    workspaces.set(graph, { reached: new Uint8Array(graph.rows), queue: new Int32Array(graph.rows + 1) });
  return workspaces.get(graph)!;
}

/**
 * The nodes first reached from `source` in 1, 2, ... `depth` steps, each ring in the order in which they were found.
 * The source is in the first ring if it has a loop, and in no other.
 */
export function rings(graph: Csr, source: number, depth: number): Int32Array[] {
  checkSquare('rings', graph);
  checkWhole('source', source, 0, graph.rows);
  checkWhole('depth', depth, 0);
  const { offsets, indices } = graph;
  const { reached, queue } = workspaceFor(graph);
  reached.fill(0);
  const found: Int32Array[] = [];
  for (let ring: Int32Array = Int32Array.of(source), size = 0; found.length < depth; found.push(ring)) {
    const start = size;
    for (let i = 0; i < ring.length; i++) {
      for (let e = offsets[ring[i]], end = offsets[ring[i] + 1]; e < end; e++) {
        // Without a branch, which would often be guessed wrong: a node that was reached before is overwritten.
        const node = indices[e];
        queue[size] = node;
        size += 1 - reached[node];
        reached[node] = 1;
      }
    }
    reached[source] = 1;
    ring = queue.slice(start, size);
  }
  return found;
}
