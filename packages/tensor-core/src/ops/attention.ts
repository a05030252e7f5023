import * as tf from '@tensorflow/tfjs-core';
import { activeNative } from '../native/active';
import { longestSequence, type Offsets } from '../packed';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { applyMask, drawMask, type DropoutOptions, type Mask } from './dropout';
import { gatherRows } from './rows';

export interface AttentionOptions extends DropoutOptions {
  /** The sequences of the keys and values. */
  offsets: Offsets;
  /** Those of the queries, if there are fewer: a sequence's queries stand for its last rows. */
  queryOffsets?: Offsets;
  heads: number;
  causal: boolean;
  /**
   * [heads, buckets], added to the scores by distance: bucket i - j for query i and key j, the last for all beyond.
   * Without `causal`, distance 0 is the middle bucket.
   */
  bias?: tf.Tensor2D;
}

type Layout = Required<Pick<AttentionOptions, 'offsets' | 'queryOffsets' | 'heads' | 'causal'>>;

const HIDDEN_SCORE = -1e30;

/** [rows, heads * size] to [sequences, heads, length, size], with each sequence's rows at the end. */
function pad(x: tf.Tensor2D, offsets: Offsets, length: number, heads: number): tf.Tensor {
  const sequences = offsets.length - 1;
  const rows = Int32Array.from({ length: sequences * length }, (_, i) =>
    Math.max(0, offsets[Math.floor(i / length) + 1] - length + (i % length)),
  );
  return tf.transpose(tf.reshape(gatherRows(x, rows), [sequences, length, heads, -1]), [0, 2, 1, 3]);
}

function unpad(x: tf.Tensor, offsets: Offsets): tf.Tensor {
  const [sequences, , length] = x.shape;
  const rows = new Int32Array(offsets[sequences]);
  for (let s = 1; s <= sequences; s++) {
    for (let row = offsets[s - 1]; row < offsets[s]; row++) rows[row] = s * length - (offsets[s] - row);
  }
  return gatherRows(tf.reshape(tf.transpose(x, [0, 2, 1, 3]), [sequences * length, -1]), rows);
}

function portableAttention(
  q: tf.Tensor2D,
  k: tf.Tensor2D,
  v: tf.Tensor2D,
  bias: tf.Tensor2D | undefined,
  layout: Layout,
  mask: Mask,
): tf.Tensor {
  const { offsets, queryOffsets, heads, causal } = layout;
  const [queries, keys] = [longestSequence(queryOffsets), longestSequence(offsets)];
  const cells = queries * keys;
  const distance = (cell: number): number => keys - queries + Math.floor(cell / keys) - (cell % keys);
  const padding = (s: number): number => keys - (offsets[s + 1] - offsets[s]);

  const products = tf.matMul(pad(q, queryOffsets, queries, heads), pad(k, offsets, keys, heads), false, true);
  let scores = tf.div(products, Math.sqrt(q.shape[1] / heads)); // [sequences, heads, queries, keys]
  if (bias) {
    const last = bias.shape[1] - 1;
    const zero = causal ? 0 : bias.shape[1] >> 1;
    const buckets = Int32Array.from({ length: cells }, (_, cell) => Math.max(0, Math.min(last, zero + distance(cell))));
    scores = tf.add(scores, tf.reshape(tf.transpose(gatherRows(tf.transpose(bias), buckets)), [heads, queries, keys]));
  }
  const hidden = Float32Array.from({ length: (offsets.length - 1) * cells }, (_, i) =>
    i % keys < padding(Math.floor(i / cells)) || (causal && distance(i % cells) < 0) ? HIDDEN_SCORE : 0,
  );
  const weights = tf.softmax(tf.add(scores, tf.tensor(hidden, [offsets.length - 1, 1, queries, keys])));
  const dropped = applyMask(weights, mask, (i) => {
    const [s, head] = [Math.floor(i / cells / heads), Math.floor(i / cells) % heads];
    const row = queryOffsets[s + 1] - queries + Math.floor((i % cells) / keys);
    return (row * heads + head) * keys + (i % keys) - padding(s);
  });
  return unpad(tf.matMul(dropped, pad(v, offsets, keys, heads)), queryOffsets);
}

/** dropout(softmax(q k' / sqrt(head size) + bias)) v for each head, within each packed sequence. */
export function attention(q: tf.Tensor2D, k: tf.Tensor2D, v: tf.Tensor2D, options: AttentionOptions): tf.Tensor2D {
  const { offsets, queryOffsets = offsets, heads, causal, bias } = options;
  const width = q.shape[1];
  if (width % heads !== 0) throw new RangeError(`heads is ${heads}; it must divide the width, ${width}.`);
  checkShape('q', q, [queryOffsets.at(-1), width]);
  checkShape('k', k, [offsets.at(-1), width]);
  checkShape('v', v, k.shape);
  checkShape('bias', bias, [heads, undefined]);
  const mask = drawMask(options);

  const native = activeNative();
  if (!native) return portably(() => portableAttention(q, k, v, bias, { offsets, queryOffsets, heads, causal }, mask));
  const sizes = [offsets.length - 1, q.shape[0], k.shape[0], heads, width / heads, bias?.shape[1] ?? 1];
  const layout = [...sizes, causal, ...mask, queryOffsets, offsets];
  return customOp({ q, k, v, bias }, () => {
    const value = native.empty<tf.Tensor2D>(q.shape);
    native.call('attention', ...layout, q, k, v, bias, value);
    return {
      value,
      saved: { q, k, v, bias },
      backward(dy, { q, k, v, bias }) {
        const [dq, dk, dv, dBias] = [q, k, v, bias].map((input) => input && native.empty(input.shape));
        native.call('attentionBackward', ...layout, q, k, v, bias, dy, dq, dk, dv, dBias);
        return { q: dq, k: dk, v: dv, bias: dBias };
      },
    };
  });
}
