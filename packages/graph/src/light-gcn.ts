import { gatherRows, registerGradients, sparseProduct } from '@rec/tensor-core';
import { drawMask, filledUp, keptEntries, partialProduct, sizeOnBackend } from '@rec/tensor-core/internal';
import type { DropoutOptions, SparseMatrix } from '@rec/tensor-core';
import { add, div, tidy, type Tensor2D } from '@tensorflow/tfjs-core';
import { checkIndices, checkSquare, checkWhole } from './checks';
import type { Csr } from './csr';

/** `dropout` drops edges, the same ones in every layer. */
export interface LightGCNOptions extends DropoutOptions {
  /** Default 2. */
  layers?: number;
  /** The mean of the input and every layer (the default), or the last layer alone. */
  output?: 'mean' | 'last';
  /** The nodes whose vectors are wanted, if not all. Only their surroundings are computed. */
  nodes?: Int32Array;
}

/** Lists `wanted` and then the other nodes that the edges lead to, and replaces each column by its place in that list. */
function renumberColumns({ indices }: SparseMatrix, wanted: Int32Array, nodeCount: number): Int32Array {
  const places = new Int32Array(nodeCount).fill(-1);
  const sources = new Int32Array(wanted.length + Math.min(nodeCount, indices.length));
  sources.set(wanted);
  wanted.forEach((node, place) => (places[node] = place));
  let known = wanted.length;
  for (let e = 0; e < indices.length; e++) {
    const node = indices[e];
    if (places[node] < 0) {
      places[node] = known;
      sources[known++] = node;
    }
    indices[e] = places[node];
  }
  return sources.subarray(0, known);
}

const firstRows = (count: number): Int32Array => new Int32Array(count).map((_, row) => row);

/** LightGCN (He et al., 2020): each layer multiplies x [nodes, dim] by the graph, which should be normalised. */
export function lightGCN(graph: Csr, x: Tensor2D, options: LightGCNOptions = {}): Tensor2D {
  const { layers = 2, output = 'mean', nodes = firstRows(graph.rows) } = options;
  checkSquare('lightGCN', graph);
  checkWhole('layers', layers, 1);
  checkIndices('nodes', nodes, graph.rows);
  if (output !== 'mean' && output !== 'last') throw new RangeError(`output must be 'mean' or 'last', not '${output}'.`);
  if (x.shape[0] !== graph.rows)
    throw new RangeError(`x has ${x.shape[0]} rows, but the graph has ${graph.rows} nodes.`);
  registerGradients();

  // From the last layer back, each computes only the nodes that the next one reads. The first reads x where it lies.
  const mask = drawMask(options);
  const laterLayers = [] as SparseMatrix[];
  let needed = nodes;
  while (laterLayers.length < layers - 1) {
    const matrix = keptEntries(graph, { rows: needed, mask });
    const sources = renumberColumns(matrix, needed, graph.rows);
    needed = filledUp(sources, sizeOnBackend(sources.length));
    laterLayers.unshift(matrix);
  }
  return tidy(() => {
    const states = [partialProduct(graph, x, { rows: needed, mask })]; // each starts with the rows of `nodes`
    for (const matrix of laterLayers) states.push(sparseProduct(matrix, states.at(-1)!));
    if (output === 'last') return states[layers - 1];
    const rows = firstRows(nodes.length);
    const sum = states.reduce((total, state) => add(total, gatherRows(state, rows)), gatherRows(x, nodes));
    return div(sum, layers + 1);
  });
}
