import { gatherRows, registerGradients, sparseProduct } from '@rec/tensor-core';
import { dropoutFactors } from '@rec/tensor-core/internal';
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

/** The kept edges of some rows. Its columns are `sources`: those rows, then the other nodes that the edges lead to. */
function surroundings(
  { rows, offsets, indices, values }: Csr,
  wanted: Int32Array,
  factor: (edge: number) => number,
): { matrix: SparseMatrix; sources: Int32Array } {
  const most = wanted.reduce((sum, row) => sum + offsets[row + 1] - offsets[row], 0);
  const ends = new Int32Array(wanted.length + 1);
  const columns = new Int32Array(most);
  const weights = new Float32Array(most);
  const places = new Int32Array(rows).fill(-1);
  const sources = new Int32Array(wanted.length + Math.min(rows, most));
  sources.set(wanted);
  wanted.forEach((node, place) => (places[node] = place));
  let size = 0;
  let known = wanted.length;
  for (let i = 0; i < wanted.length; i++) {
    for (let e = offsets[wanted[i]], end = offsets[wanted[i] + 1]; e < end; e++) {
      const weight = values[e] * factor(e);
      if (weight === 0) continue;
      if (places[indices[e]] < 0) {
        places[indices[e]] = known;
        sources[known++] = indices[e];
      }
      columns[size] = places[indices[e]];
      weights[size++] = weight;
    }
    ends[i + 1] = size;
  }
  return {
    matrix: { offsets: ends, indices: columns.subarray(0, size), values: weights.subarray(0, size) },
    sources: sources.subarray(0, known),
  };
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

  const factor = dropoutFactors(options);
  const matrices = [] as SparseMatrix[];
  let needed = nodes;
  while (matrices.length < layers) {
    const { matrix, sources } = surroundings(graph, needed, factor);
    matrices.unshift(matrix);
    needed = sources;
  }
  return tidy(() => {
    const states = [gatherRows(x, needed)]; // each starts with the rows of `nodes`
    for (const matrix of matrices) states.push(sparseProduct(matrix, states.at(-1)!));
    if (output === 'last') return states[layers];
    const sum = states.map((state) => gatherRows(state, firstRows(nodes.length))).reduce((a, b) => add(a, b));
    return div(sum, layers + 1);
  });
}
