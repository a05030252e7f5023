// The inverse of a symmetric, positive definite matrix. It is taken by halves, so that nearly all the work is products:
//
//   M = [A B; Bᵀ D]     T = A⁻¹ B     S = D − Bᵀ T     U = T S⁻¹     M⁻¹ = [A⁻¹ + U Tᵀ, −U; −Uᵀ, S⁻¹]
import type { Device } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';

/** Where to compute. `pause` is awaited between steps, to give the event loop a turn. */
export interface Workplace {
  device: Device;
  pause(): Promise<void>;
}

const LARGEST_BY_ELIMINATION = 32;

/** Gauss-Jordan elimination, which needs no pivoting on such a matrix. */
function eliminate(matrix: tf.Tensor2D): tf.Tensor2D {
  const [size] = matrix.shape;
  const values = Float64Array.from(matrix.dataSync());
  for (let pivot = 0; pivot < size; pivot++) {
    const scale = 1 / values[pivot * size + pivot];
    values[pivot * size + pivot] = 1;
    for (let column = 0; column < size; column++) values[pivot * size + column] *= scale;
    for (let row = 0; row < size; row++) {
      if (row === pivot) continue;
      const factor = values[row * size + pivot];
      values[row * size + pivot] = 0;
      for (let column = 0; column < size; column++)
        values[row * size + column] -= factor * values[pivot * size + column];
    }
  }
  return tf.tensor2d(Float32Array.from(values), [size, size]);
}

async function byHalves(matrix: tf.Tensor2D, workplace: Workplace): Promise<tf.Tensor2D> {
  const { device, pause } = workplace;
  const [size] = matrix.shape;
  if (size <= LARGEST_BY_ELIMINATION) return device.run(() => eliminate(matrix));
  const held: tf.TensorContainer[] = [];
  const hold = <T extends tf.TensorContainer>(tensors: T): T => {
    held.push(tensors);
    return tensors;
  };
  const step = async <T extends tf.TensorContainer>(work: () => T): Promise<T> => {
    await pause();
    return hold(device.run(work));
  };
  try {
    const halves = [size >> 1, size - (size >> 1)];
    const [[a, b], [, d]] = await step(() =>
      tf.split(matrix, halves).map((rows) => tf.split<tf.Tensor2D>(rows, halves, 1)),
    );
    const aInverse = hold(await byHalves(a, workplace));
    const t = await step(() => tf.matMul(aInverse, b));
    const s = await step(() => tf.sub<tf.Tensor2D>(d, tf.matMul(b, t, true)));
    const sInverse = hold(await byHalves(s, workplace));
    const minusU = await step(() => tf.mul(tf.matMul(t, sInverse), -1));
    const top = await step(() => tf.concat([tf.sub(aInverse, tf.matMul(minusU, t, false, true)), minusU], 1));
    const bottom = await step(() => tf.concat([tf.mul(tf.matMul(sInverse, t, false, true), -1), sInverse], 1));
    return device.run(() => tf.concat([top, bottom]) as tf.Tensor2D);
  } finally {
    tf.dispose(held);
  }
}

/** `values` is [size, size]. */
export async function inverseOf(values: Float32Array, size: number, workplace: Workplace): Promise<Float32Array> {
  const matrix = workplace.device.run(() => tf.tensor2d(values, [size, size]));
  const inverse = await byHalves(matrix, workplace).finally(() => matrix.dispose());
  const result = inverse.dataSync<'float32'>().slice();
  inverse.dispose();
  return result;
}
