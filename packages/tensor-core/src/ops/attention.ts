import type * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { longestSequence, offsetsAmong, placesInSequence, type Offsets } from '../packed';
import { portableAttention, type Layout } from './attention-portable';
import { checkIndices, checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { drawMask, type DropoutOptions } from './dropout';

export interface AttentionOptions extends DropoutOptions {
  /** The sequences of the keys and values. */
  offsets: Offsets;
  /** The rows that the queries stand for, ascending, if there is not a query for each. */
  queryRows?: Int32Array;
  heads: number;
  causal: boolean;
  /**
   * [heads, buckets], added to the scores by distance: bucket i - j for query i and key j, the last for all beyond.
   * Without `causal`, distance 0 is the middle bucket.
   */
  bias?: tf.Tensor2D;
  /** Adds `table[buckets[query * longest + key]]` to the scores, where `longest` is the longest sequence's length. */
  pairBias?: { table: tf.Tensor1D; buckets: Int32Array };
  /** How many rows at the start of each sequence are padding. They see the whole sequence, and no other row sees them. */
  padding?: Int32Array;
  /** Weigh by SiLU(q . k + biases) times this factor, as HSTU does, in place of a softmax. */
  pointwise?: number;
}

function layoutOf(options: AttentionOptions, headSize: number): Layout {
  const { offsets, queryRows, heads, causal, pairBias, padding, pointwise = 0 } = options;
  if (queryRows?.some((row, i) => row <= (queryRows[i - 1] ?? -1) || row >= offsets.at(-1)!)) {
    throw new RangeError(`queryRows must be ascending, from 0 to ${offsets.at(-1)! - 1}.`);
  }
  const places = placesInSequence(offsets, queryRows);
  const longest = longestSequence(offsets);
  if (padding) checkIndices('padding', padding, offsets.length - 1, longest + 1);
  if (pairBias) checkIndices('pairBias.buckets', pairBias.buckets, places.length * longest, pairBias.table.size);
  const queryOffsets = queryRows ? offsetsAmong(offsets, queryRows) : offsets;
  const scale = pointwise ? 1 : headSize ** -0.5;
  const pairs = pairBias?.buckets;
  const mask = drawMask(options);
  return { offsets, queryOffsets, places, padding, pairs, heads, causal, scale, pointwise, mask };
}

/** dropout(softmax(q k' / sqrt(head size) + biases)) v for each head, within each packed sequence. */
export function attention(q: tf.Tensor2D, k: tf.Tensor2D, v: tf.Tensor2D, options: AttentionOptions): tf.Tensor2D {
  const { offsets, heads, causal, bias } = options;
  const width = q.shape[1];
  if (width % heads !== 0) throw new RangeError(`heads is ${heads}; it must divide the width, ${width}.`);
  const layout = layoutOf(options, width / heads);
  const operands = { q, k, v, bias, pairBias: options.pairBias?.table };
  checkShape('q', q, [layout.places.length, width]);
  checkShape('k', k, [offsets.at(-1), width]);
  checkShape('v', v, k.shape);
  checkShape('bias', bias, [heads, undefined]);

  const fused = activeFused();
  if (!fused) return portably(() => portableAttention(operands, layout));
  const { queryOffsets, places, padding, pairs, scale, pointwise, mask } = layout;
  const shared = [
    ...[offsets.length - 1, q.shape[0], k.shape[0], heads, width / heads],
    ...[bias?.shape[1] ?? 1, operands.pairBias?.size ?? 1, longestSequence(offsets)],
    ...[causal, scale, pointwise, ...mask, queryOffsets, offsets, places, padding, pairs],
  ];
  return customOp(operands, () => {
    const value = fused.empty<tf.Tensor2D>(q.shape);
    fused.call('attention', ...shared, q, k, v, bias, operands.pairBias, value);
    return {
      value,
      saved: operands,
      backward(dy, { q, k, v, bias, pairBias }) {
        const inputs = [q, k, v, bias, pairBias];
        const d = inputs.map((input) => input && fused.empty(input.shape));
        fused.call('attentionBackward', ...shared, ...inputs, dy, ...d);
        return { q: d[0], k: d[1], v: d[2], bias: d[3], pairBias: d[4] };
      },
    };
  });
}
