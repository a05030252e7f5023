import type { Ranks } from '@rec/tensor-core';
import { consume } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';

/** A loss, and its gradient for each parameter that it depends on. */
export type Differentiated = { value: tf.Tensor; gradients: Record<string, tf.Tensor> };

/** Sums a step's loss and gradients over the ranks in one all-reduce, through one buffer that is kept. */
export class GradientSum {
  private buffer = new Float32Array(0);

  /**
   * `shapes` lists every parameter. `own` is disposed of, and is absent on a rank with an empty share.
   * `gradients` makes tensors that lie in the buffer, so they must be gone before the next call.
   */
  async over(
    ranks: Ranks,
    shapes: [name: string, shape: number[]][],
    own?: Differentiated,
  ): Promise<{ loss: number; gradients(): Differentiated['gradients'] }> {
    // The layout: each gradient, then for each the number of ranks that have it, then the loss.
    const starts = [0];
    for (const [, shape] of shapes) starts.push(starts.at(-1)! + tf.util.sizeFromShape(shape));
    const length = starts.at(-1)! + shapes.length + 1;
    if (this.buffer.length < length) this.buffer = new Float32Array(Math.ceil(1.1 * length)); // touched rows vary
    const all = this.buffer.subarray(0, length);
    const parts = shapes.map((_, i) => all.subarray(starts[i], starts[i + 1]));
    const holders = all.subarray(starts.at(-1));

    const copied = new Map<tf.Tensor, Float32Array>(); // two parameters that are added may have one gradient
    for (const [i, [name]] of shapes.entries()) {
      const gradient = own?.gradients[name];
      holders[i] = Number(gradient !== undefined);
      if (!gradient) parts[i].fill(0);
      else if (copied.has(gradient)) parts[i].set(copied.get(gradient)!);
      else await consume(gradient, (values) => parts[i].set(values));
      if (gradient) copied.set(gradient, parts[i]);
    }
    all[length - 1] = own ? await consume(own.value, ([value]) => value) : 0;
    ranks.sum('a training step', all);
    return {
      loss: all[length - 1],
      gradients: () =>
        Object.fromEntries(
          shapes.flatMap(([name, shape], i) => (holders[i] > 0 ? [[name, tf.tensor(parts[i], shape)]] : [])),
        ),
    };
  }
}
