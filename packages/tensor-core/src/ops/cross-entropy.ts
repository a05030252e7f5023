import * as tf from '@tensorflow/tfjs-core';
import { sumRowsInto } from '../gradients';
import { activeFused } from '../fused';
import { checkIndices, checkShape } from './checks';
import { customOp } from './custom-op';
import { softmaxParts } from './reduce';

/** Each row's loss and, given weights, the gradients of their weighted sum. */
type Result = { losses: tf.Tensor1D; dQueries?: tf.Tensor; dTable?: tf.Tensor };

const MOST_SCORES_AT_ONCE = 2 ** 22;

/** What the loss needs beside the queries and the table. None of it has a gradient. */
interface Constants {
  targets: Int32Array;
  biases?: tf.Tensor1D;
  weights?: tf.Tensor;
}

function portableBlock(queries: tf.Tensor2D, table: tf.Tensor2D, { targets, biases, weights }: Constants): Result {
  const products = tf.matMul<tf.Tensor2D>(queries, table, false, true);
  const scores = biases ? tf.add<tf.Tensor2D>(products, biases) : products;
  const { top, sum, probabilities } = softmaxParts(scores);
  const targetCells = targets.map((target, row) => row * table.shape[0] + target);
  const cells = tf.tensor1d(targetCells, 'int32');
  const gaps = tf.gather(tf.reshape(tf.sub(top, scores), [-1]), cells);
  const losses = tf.add<tf.Tensor1D>(gaps, tf.reshape(tf.log(sum), [-1]));
  if (!weights) return { losses };
  const atTargets = tf.reshape(sumRowsInto(weights, cells, [scores.size]), scores.shape);
  const dScores = tf.sub(tf.mul(probabilities, tf.reshape(weights, [-1, 1])), atTargets);
  return { losses, dQueries: tf.matMul(dScores, table), dTable: tf.matMul(dScores, queries, true) };
}

function portable(queries: tf.Tensor2D, table: tf.Tensor2D, { targets, biases, weights }: Constants): Result {
  const [rows] = queries.shape;
  if (rows === 0) return { losses: tf.zeros([0]), dQueries: tf.zerosLike(queries), dTable: tf.zerosLike(table) };
  const step = Math.ceil(MOST_SCORES_AT_ONCE / table.shape[0]);
  const blocks: Result[] = [];
  let dTable: tf.Tensor | undefined;
  for (let row = 0; row < rows; row += step) {
    const size = Math.min(step, rows - row);
    const before = dTable;
    const block = tf.tidy(() => {
      const part = portableBlock(tf.slice(queries, row, size), table, {
        targets: targets.subarray(row, row + size),
        biases,
        weights: weights && tf.slice(weights, row, size),
      });
      return before ? { ...part, dTable: tf.add(before, part.dTable!) } : part;
    });
    before?.dispose();
    dTable = block.dTable;
    blocks.push(block);
  }
  const dQueries = weights && tf.concat(blocks.map((block) => block.dQueries!));
  return { losses: tf.concat(blocks.map((block) => block.losses)), dQueries, dTable };
}

export interface CrossEntropyOptions {
  /** Constants, with no gradient. The result is then the weighted sum, which is a quarter cheaper to differentiate. */
  weights?: tf.Tensor1D;
  /** With `weights`: is lent each query's loss, which has no gradient either. */
  onLosses?: (losses: tf.Tensor1D) => void;
  /** [items]: constants that are added to the items' scores. They have no gradient. */
  biases?: tf.Tensor1D;
  /** 'bfloat16' rounds the factors of the products to 16-bit floats, where the device then multiplies faster. */
  precision?: 'float32' | 'bfloat16';
}

function compute(queries: tf.Tensor2D, table: tf.Tensor2D, constants: Constants, bfloat16: boolean): Result {
  const fused = activeFused();
  if (!fused) return portable(queries, table, constants);
  const { targets, biases, weights } = constants;
  const losses = fused.empty<tf.Tensor1D>([queries.shape[0]]);
  const [dQueries, dTable] = weights ? [fused.empty(queries.shape), fused.empty(table.shape)] : [];
  const sizes = [losses.size, ...table.shape];
  const operands = [queries, table, biases];
  fused.call('softmaxCrossEntropy', ...sizes, bfloat16, ...operands, targets, losses, weights, dQueries, dTable);
  return { losses, dQueries, dTable };
}

/** logsumexp(q . table) - q . table[target] for each query q, without holding all the scores at once. */
export function softmaxCrossEntropy(
  queries: tf.Tensor2D,
  table: tf.Tensor2D,
  targets: Int32Array,
  { weights, onLosses, biases, precision = 'float32' }: CrossEntropyOptions = {},
): tf.Tensor {
  const bfloat16 = precision === 'bfloat16';
  if (!bfloat16 && precision !== 'float32')
    throw new RangeError(`precision is '${precision}'; it must be 'float32' or 'bfloat16'.`);
  checkShape('table', table, [undefined, undefined]);
  checkShape('queries', queries, [undefined, table.shape[1]]);
  checkShape('weights', weights, [queries.shape[0]]);
  checkShape('biases', biases, [table.shape[0]]);
  checkIndices('targets', targets, queries.shape[0], table.shape[0]);
  if (!weights) {
    return customOp({ queries, table }, () => ({
      value: compute(queries, table, { targets, biases }, bfloat16).losses,
      saved: { queries, table, biases },
      backward(dy, { queries, table, biases }) {
        const { dQueries, dTable } = compute(queries, table, { targets, biases, weights: dy }, bfloat16);
        return { queries: dQueries, table: dTable };
      },
    }));
  }
  return customOp({ queries, table }, (recording) => {
    const constants = { targets, biases, weights: recording ? weights : undefined };
    const { losses, ...saved } = compute(queries, table, constants, bfloat16);
    onLosses?.(losses);
    return {
      value: tf.sum(tf.mul(losses, weights)),
      saved,
      backward(dy, { dQueries, dTable }) {
        const isOne = activeFused()?.storage(dy)?.[0] === 1; // as it is for a plain loss, which spares a pass over the table
        const scaled = (gradient: tf.Tensor): tf.Tensor => (isOne ? tf.clone(gradient) : tf.mul(gradient, dy));
        return { queries: scaled(dQueries!), table: scaled(dTable!) };
      },
    };
  });
}
