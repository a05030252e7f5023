import * as tf from '@tensorflow/tfjs-core';
import { sumRowsInto } from '../gradients';
import { activeFused } from '../fused';
import { gatherRows } from '../ops/rows';

/** One update rule in its two forms. */
export interface Update {
  kernel: string;
  /** The kernel's arguments between the selection of rows and the variables. */
  arguments: (number | Float32Array | tf.Tensor)[];
  /** New values of the variables' selected rows, from the old. */
  portable(...old: tf.Tensor[]): tf.Tensor[];
}

/** The rows by which a parameter can be updated. A vector is one row. */
export function rowCount({ rank, shape }: tf.Tensor): number {
  return rank < 2 ? 1 : shape[0];
}

/** Updates variables of one shape, whole or in the given distinct rows. */
export function updateRows(variables: tf.Variable[], rows: Int32Array | undefined, update: Update): void {
  const fused = activeFused();
  if (fused) {
    const all = rowCount(variables[0]);
    const selection = [rows?.length ?? all, all, variables[0].size / all, rows];
    return fused.call(update.kernel, ...selection, ...update.arguments, ...variables.map((v) => fused.exclusive(v)));
  }
  tf.tidy(() => {
    if (!rows) return update.portable(...variables).forEach((fresh, i) => variables[i].assign(fresh));
    const ids = tf.tensor1d(rows, 'int32');
    const old = variables.map((variable) => gatherRows<tf.Tensor>(variable, rows));
    update.portable(...old).forEach((fresh, i) => {
      const cleared = tf.sub(variables[i], sumRowsInto(old[i], ids, variables[i].shape));
      variables[i].assign(tf.add(cleared, sumRowsInto(fresh, ids, variables[i].shape)));
    });
  });
}
