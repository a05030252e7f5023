import * as tf from '@tensorflow/tfjs-core';
import { longestSequence, type Offsets } from '../packed';
import { sizeOnBackend } from '../shape-rounding';
import { ACTIVATIONS } from './activations';
import { applyMask, type Mask } from './dropout';
import { gatherRows } from './rows';

/** All that attention depends on besides tensors. native/kernels/attention.h reads the same. */
export interface Layout {
  offsets: Offsets;
  queryOffsets: Offsets;
  /** Each query's place in its sequence. */
  places: Int32Array;
  padding?: Int32Array;
  pairs?: Int32Array;
  heads: number;
  causal: boolean;
  /** The factor of q . k. */
  scale: number;
  /** The factor of the SiLU weights, or 0 for a softmax. */
  pointwise: number;
  mask: Mask;
}

export type Operands = Record<'q' | 'k' | 'v', tf.Tensor2D> & { bias?: tf.Tensor2D; pairBias?: tf.Tensor1D };

const HIDDEN_SCORE = -1e30;

/** [rows, heads * size] to [sequences, heads, length, size]. The filling is any row. */
function pad(x: tf.Tensor2D, offsets: Offsets, length: number, heads: number): tf.Tensor {
  const sequences = offsets.length - 1;
  const rows = Int32Array.from({ length: sequences * length }, (_, i) =>
    Math.min(x.shape[0] - 1, offsets[Math.floor(i / length)] + (i % length)),
  );
  return tf.transpose(tf.reshape(gatherRows(x, rows), [sequences, length, heads, -1]), [0, 2, 1, 3]);
}

function unpad(x: tf.Tensor, offsets: Offsets): tf.Tensor {
  const [sequences, , length] = x.shape;
  const rows = new Int32Array(offsets[sequences]);
  for (let s = 0; s < sequences; s++) {
    for (let row = offsets[s]; row < offsets[s + 1]; row++) rows[row] = s * length + row - offsets[s];
  }
  return gatherRows(tf.reshape(tf.transpose(x, [0, 2, 1, 3]), [sequences * length, -1]), rows);
}

export function portableAttention({ q, k, v, bias, pairBias }: Operands, layout: Layout): tf.Tensor {
  const { offsets, queryOffsets, places, padding, pairs, heads, causal, scale, pointwise } = layout;
  const sequences = offsets.length - 1;
  const longest = longestSequence(offsets);
  const queries = sizeOnBackend(longestSequence(queryOffsets));
  const keys = sizeOnBackend(longest);
  const grid = [sequences, 1, queries, keys];
  const forCells = (value: (query: number, key: number, s: number) => number): Int32Array =>
    Int32Array.from({ length: sequences * queries * keys }, (_, cell) => {
      const s = Math.floor(cell / keys / queries);
      const query = Math.min(places.length - 1, queryOffsets[s] + (Math.floor(cell / keys) % queries));
      return value(query, cell % keys, s);
    });

  const products = tf.matMul(pad(q, queryOffsets, queries, heads), pad(k, offsets, keys, heads), false, true);
  let scores = tf.mul(products, scale); // [sequences, heads, queries, keys]
  if (bias) {
    const zero = causal ? 0 : bias.shape[1] >> 1;
    const last = bias.shape[1] - 1;
    const buckets = forCells((query, key) => Math.max(0, Math.min(last, zero + places[query] - key)));
    const byCell = tf.reshape(gatherRows(tf.transpose(bias), buckets), [sequences, queries, keys, heads]);
    scores = tf.add(scores, tf.transpose(byCell, [0, 3, 1, 2]));
  }
  if (pairBias) {
    const buckets = forCells((query, key) => pairs![query * longest + Math.min(key, longest - 1)]);
    scores = tf.add(scores, tf.reshape(gatherRows(pairBias, buckets), grid));
  }
  const visible = forCells((query, key, s) => {
    const place = places[query];
    const pads = padding?.[s] ?? 0;
    return +(key < offsets[s + 1] - offsets[s] && (place < pads || (key >= pads && (!causal || key <= place))));
  });
  const byVisibility = (seen: number, hidden: number): tf.Tensor => {
    const values = Float32Array.from(visible, (isVisible) => (isVisible ? seen : hidden));
    return tf.tensor(values, grid);
  };
  const weights = pointwise
    ? tf.mul(ACTIVATIONS.silu(scores), byVisibility(pointwise, 0))
    : tf.softmax(tf.add(scores, byVisibility(0, HIDDEN_SCORE)));
  const dropped = applyMask(weights, layout.mask, (i) => {
    const slab = Math.floor(i / keys / queries);
    const query = Math.floor(i / keys) % queries;
    return ((queryOffsets[Math.floor(slab / heads)] + query) * heads + (slab % heads)) * longest + (i % keys);
  });
  return unpad(tf.matMul(dropped, pad(v, offsets, keys, heads)), queryOffsets);
}
