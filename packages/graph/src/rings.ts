import { checkSquare, checkWhole } from './checks';
import type { Csr } from './csr';

/**
 * The nodes first reached from `source` in 1, 2, ... `depth` steps, each ring in the order in which they were found.
 * The source is in the first ring if it has a loop, and in no other.
 */
export function rings(graph: Csr, source: number, depth: number): Int32Array[] {
  checkSquare('rings', graph);
  checkWhole('source', source, 0, graph.rows);
  checkWhole('depth', depth, 0);
  const { offsets, indices } = graph;
  const reached = new Uint8Array(graph.rows);
  const queue = new Int32Array(graph.rows + 1);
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
    ring = queue.subarray(start, size);
  }
  return found;
}
