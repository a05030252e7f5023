import { gatherRows, Module, sparseProduct, type Initializer, type SparseMatrix } from '@rec/tensor-core';
import { add, matMul, tensor2d, type Tensor2D } from '@tensorflow/tfjs-core';
import type { ItemFeatures } from '../contract/catalogue';

function selectRows({ offsets, indices, values }: SparseMatrix, rows: Int32Array): SparseMatrix {
  const ends = new Int32Array(rows.length + 1);
  rows.forEach((row, i) => (ends[i + 1] = ends[i] + offsets[row + 1] - offsets[row]));
  const selected = {
    offsets: ends,
    indices: new Int32Array(ends[rows.length]),
    values: new Float32Array(ends[rows.length]),
  };
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let from = offsets[rows[i]]; to < ends[i + 1]; from++, to++) {
      selected.indices[to] = indices[from];
      selected.values[to] = values[from];
    }
  }
  return selected;
}

/** The TF-IDF-weighted sum of a learned row for each of an item's words, plus a learned projection of its given vector. */
export class FeatureEmbedding extends Module {
  readonly words?: Tensor2D;
  readonly projection?: Tensor2D;

  constructor(
    private readonly features: ItemFeatures,
    dim: number,
    init: Initializer,
  ) {
    super();
    if (features.words.length > 0) this.words = init([features.words.length, dim]);
    if (features.vectors) this.projection = init([features.vectors.mean.length, dim]);
  }

  /** [items, dim], for the given items or for all. */
  forward(items?: Int32Array): Tensor2D {
    const { bags, vectors } = this.features;
    const fromWords = this.words && sparseProduct(items ? selectRows(bags, items) : bags, this.words);
    if (!vectors) return fromWords!;
    const given = tensor2d(vectors.rows, [bags.offsets.length - 1, vectors.mean.length]);
    const fromVectors = matMul<Tensor2D>(items ? gatherRows(given, items) : given, this.projection!);
    return fromWords ? add(fromWords, fromVectors) : fromVectors;
  }
}
