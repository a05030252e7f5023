import * as tf from '@tensorflow/tfjs-core';
import { activeNative } from '../native/active';
import { checkShape } from './checks';

const PANEL_ITEMS = 64;

/** A fixed table [items, dim], laid out for scoring on the device that it is made on. Nothing here has a gradient. */
export class PackedTable {
  private readonly shape: [number, number];
  private readonly values: tf.Tensor;

  constructor(table: tf.Tensor2D) {
    checkShape('table', table, [undefined, undefined]);
    const native = activeNative();
    this.shape = table.shape;
    const [items, dim] = table.shape;
    this.values = native?.empty([Math.ceil(items / PANEL_ITEMS), dim, PANEL_ITEMS]) ?? tf.transpose(table);
    native?.call('packTable', items, dim, table, this.values);
    tf.keep(this.values);
  }

  /** [queries, items]: the dot products. A query's row is the same whatever queries lie beside it. */
  scores(queries: tf.Tensor2D): tf.Tensor2D {
    checkShape('queries', queries, [undefined, this.shape[1]]);
    const native = activeNative();
    if (!native) return tf.matMul(queries, this.values);
    const scores = native.empty<tf.Tensor2D>([queries.shape[0], this.shape[0]]);
    native.call('packedScores', queries.shape[0], ...this.shape, queries, this.values, scores);
    return scores;
  }

  dispose(): void {
    this.values.dispose();
  }
}
