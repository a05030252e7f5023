import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { checkIndices, checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { gatherRows } from './rows';

export interface CandidateOptions {
  /** How many consecutive queries share one list of candidates. Larger groups run as matrix products. */
  groupSize?: number;
  /** For each query, a row of the table that does not count as a candidate, such as its own target. */
  skip?: Int32Array;
}

/** The score of a skipped candidate: it weighs nothing in any loss, and can still be squared in float32. */
const SKIPPED_SCORE = -5e4;

function portable(
  queries: tf.Tensor2D,
  table: tf.Tensor2D,
  candidates: Int32Array,
  count: number,
  groupSize: number,
  skip?: Int32Array,
): tf.Tensor {
  const [rows, width] = queries.shape;
  const groups = candidates.length / count;
  const filled = Int32Array.from({ length: groups * groupSize }, (_, row) => Math.min(row, rows - 1));
  const left = tf.reshape(gatherRows(queries, filled), [groups, groupSize, width]);
  const right = tf.reshape(gatherRows(table, candidates), [groups, count, width]);
  const scores = gatherRows(tf.reshape(tf.matMul(left, right, false, true), [-1, count]), filled.subarray(0, rows));
  if (!skip) return scores;
  const skipped = Uint8Array.from({ length: scores.size }, (_, i) => {
    const row = Math.floor(i / count);
    return Number(candidates[Math.floor(row / groupSize) * count + (i % count)] === skip[row]);
  });
  return tf.where(tf.tensor(skipped, scores.shape, 'bool'), tf.fill(scores.shape, SKIPPED_SCORE), scores);
}

/** scores[r, j] = queries[r] . table[candidates[group of r, j]], for candidates laid out as [groups, count]. */
export function candidateScores(
  queries: tf.Tensor2D,
  table: tf.Tensor2D,
  candidates: Int32Array,
  options: CandidateOptions = {},
): tf.Tensor2D {
  const { groupSize = 1, skip } = options;
  const [rows] = queries.shape;
  const groups = Math.ceil(rows / groupSize);
  const count = candidates.length / groups;
  if (!Number.isInteger(count) || count < 1) {
    throw new RangeError(`${candidates.length} candidates do not divide among ${groups} groups of queries.`);
  }
  checkShape('queries', queries, [rows, table.shape[1]]);
  if (skip) checkIndices('skip', skip, rows, table.shape[0]);

  const fused = activeFused();
  if (!fused) return portably(() => portable(queries, table, candidates, count, Math.min(groupSize, rows), skip));
  const sizes = [rows, ...table.shape, count, groupSize];
  return customOp({ queries, table }, () => {
    const value = fused.empty<tf.Tensor2D>([rows, count]);
    fused.call('candidateScores', ...sizes, queries, table, candidates, skip, SKIPPED_SCORE, value);
    return {
      value,
      saved: { queries, table },
      backward(dy, { queries, table }) {
        const d = { queries: fused.empty(queries.shape), table: fused.empty(table.shape) };
        fused.call('candidateScoresBackward', ...sizes, queries, table, candidates, skip, dy, d.queries, d.table);
        return d;
      },
    };
  });
}
