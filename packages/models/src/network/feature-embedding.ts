import { gatherRows, Module, sparseProduct, type Initializer } from '@rec/tensor-core';
import { partialProduct } from '@rec/tensor-core/internal';
import { add, matMul, tensor2d, type Tensor2D } from '@tensorflow/tfjs-core';
import type { ItemFeatures } from '../contract/catalogue';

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
    const { words } = this;
    const { bags, vectors } = this.features;
    const fromWords = words && (items ? partialProduct(bags, words, { rows: items }) : sparseProduct(bags, words));
    if (!vectors) return fromWords!;
    const given = tensor2d(vectors.rows, [bags.offsets.length - 1, vectors.mean.length]);
    const fromVectors = matMul<Tensor2D>(items ? gatherRows(given, items) : given, this.projection!);
    return fromWords ? add(fromWords, fromVectors) : fromVectors;
  }
}
