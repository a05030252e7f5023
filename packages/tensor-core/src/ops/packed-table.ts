import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { activeNative } from '../native/active';
import { checkShape } from './checks';

const PANEL_ITEMS = 64;
const CODES_PER_WORD = 4;

/** A fixed table [items, dim], laid out for scoring on the device that it is made on. Nothing here has a gradient. */
export class PackedTable {
  private readonly shape: [number, number];
  private readonly values: tf.Tensor;
  /** The 8-bit copy that `upperBounds` reads, made on first use. */
  private quantized?: { codes: tf.Tensor; scales: tf.Tensor };

  constructor(table: tf.Tensor2D) {
    checkShape('table', table, [undefined, undefined]);
    const native = activeNative();
    this.shape = table.shape;
    const [items, dim] = table.shape;
    if (native) this.values = native.empty([Math.ceil(items / PANEL_ITEMS), dim, PANEL_ITEMS]);
    else this.values = activeFused() ? tf.clone(table) : tf.transpose(table);
    native?.call('packTable', items, dim, table, this.values);
    tf.keep(this.values);
  }

  /** [queries, items]: the dot products. A query's row is the same whatever queries lie beside it. */
  scores(queries: tf.Tensor2D): tf.Tensor2D {
    checkShape('queries', queries, [undefined, this.shape[1]]);
    const native = activeNative();
    // Our GPU kernel reads the table as it lies.
    if (!native) return tf.matMul(queries, this.values, false, Boolean(activeFused()));
    const scores = native.empty<tf.Tensor2D>([queries.shape[0], this.shape[0]]);
    native.call('packedScores', queries.shape[0], ...this.shape, queries, this.values, scores);
    return scores;
  }

  /** [1, items]: at least each of one query's `scores`, and close to it, for a quarter of the reading. */
  upperBounds(query: tf.Tensor2D): tf.Tensor2D {
    const [items, dim] = this.shape;
    checkShape('query', query, [1, dim]);
    const native = activeNative();
    if (!native) return this.scores(query);
    if (!this.quantized) {
      const panels = this.values.shape[0];
      const codes = tf.keep(native.empty([panels, Math.ceil(dim / CODES_PER_WORD), PANEL_ITEMS]));
      const scales = tf.keep(native.empty([panels, PANEL_ITEMS]));
      native.call('quantizeTable', items, dim, this.values, codes, scales);
      this.quantized = { codes, scales };
    }
    const bounds = native.empty<tf.Tensor2D>([1, items]);
    native.call('scoreBounds', items, dim, query, this.quantized.codes, this.quantized.scales, bounds);
    return bounds;
  }

  /** [1, chosen]: one query's `scores` for these items alone, to the last bit. */
  scoresOf(query: tf.Tensor2D, chosen: Int32Array): tf.Tensor2D {
    checkShape('query', query, [1, this.shape[1]]);
    const native = activeNative();
    if (!native) return tf.gather(this.scores(query), chosen, 1);
    const scores = native.empty<tf.Tensor2D>([1, chosen.length]);
    native.call('chosenScores', chosen.length, ...this.shape, query, this.values, chosen, scores);
    return scores;
  }

  dispose(): void {
    this.values.dispose();
    tf.dispose(this.quantized);
  }
}
