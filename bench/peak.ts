import { openDevice } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';

const ROUNDS = 2 ** 27;
const TRIES = 5;

/** The machine's float32 peak in FLOP/s: the best of a few runs of multiply-adds that never leave the registers. */
export async function measurePeak(threads: number): Promise<number> {
  const device = await openDevice({ device: 'native', threads });
  const rates = Array.from({ length: TRIES }, () =>
    device.run(() => {
      const native = tf.backend() as unknown as { call(kernel: string, ...args: unknown[]): void };
      const result = new Float32Array(2);
      const start = performance.now();
      native.call('multiplyAddPeak', ROUNDS, 0.5, result);
      return result[0] / ((performance.now() - start) / 1000);
    }),
  );
  return Math.max(...rates);
}
