import { registerGradients, softmaxCrossEntropy, type CrossEntropyOptions } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { checkOptions, clearMasked, positionWeights, type LossOptions } from './reduction';

/**
 * Softmax cross-entropy of queries [n, dim] over a whole table [items, dim], scored by dot product.
 * It takes vectors rather than scores so that n × items numbers never exist at once. Every target, even a masked one,
 * must be a row of the table.
 */
export function fullSoftmax(
  queries: tf.Tensor2D,
  table: tf.Tensor2D,
  targets: ArrayLike<number> | tf.Tensor1D,
  options: LossOptions & Pick<CrossEntropyOptions, 'precision' | 'biases'> = {},
): tf.Tensor {
  const [n] = queries.shape;
  checkOptions('fullSoftmax', options, n, ['precision', 'biases']);
  const { precision, biases } = options;
  const given = 'dataSync' in targets ? targets.dataSync() : targets;
  const rows = Int32Array.from(given);
  const odd = rows.findIndex((row, i) => row !== given[i]);
  if (odd >= 0) throw new RangeError(`fullSoftmax: targets[${odd}] must be a row number, not ${given[odd]}.`);
  registerGradients();
  return tf.tidy(() => {
    const live = clearMasked(queries, options.mask);
    const weights = positionWeights(n, options);
    if (options.reduction === 'none')
      return tf.mul(softmaxCrossEntropy(live, table, rows, { precision, biases }), weights);
    return softmaxCrossEntropy(live, table, rows, { weights, precision, biases });
  });
}
