import * as tf from '@tensorflow/tfjs-core';
import { assignTensors, readTensors, storedTensor, type HostTensors } from '../values';
import type { Gradients } from './gradient';
import { rowCount, updateRows } from './update';

/**
 * An exponential moving average of the weights, which usually ranks better than the last ones.
 * Step t, from 1, keeps min(decay, t / (t + 9)) of the average, so the random start is soon forgotten.
 *
 * A row's average is brought up to date only when the row is about to change, so a step costs as much as the rows
 * that it touches, and the result is still that of averaging every row at every step.
 */
export class WeightAverage {
  private steps = 0;
  /** The sum of log(share kept) over all steps, and for each row, its value when the row was last brought up to date. */
  private clock = 0;
  private readonly rowClocks: Record<string, Float64Array> = {};
  private readonly averages: Record<string, tf.Variable> = {};

  constructor(
    private readonly parameters: Record<string, tf.Variable>,
    private readonly decay: number,
  ) {
    if (!(decay >= 0 && decay < 1)) throw new RangeError(`decay is ${decay}; it must be at least 0 and below 1.`);
    for (const [name, weights] of Object.entries(parameters)) {
      this.averages[name] = tf.variable(weights, false);
      this.rowClocks[name] = new Float64Array(rowCount(weights));
    }
  }

  /** To be called just before the optimiser's step, with the same gradients. Those of other weights are ignored. */
  beforeStep(gradients: Gradients): void {
    for (const [name, { rows }] of Object.entries(gradients)) {
      if (!this.averages[name]) continue;
      this.catchUp(this.averages[name], name, rows);
      const clocks = this.rowClocks[name];
      if (rows) for (let i = 0; i < rows.length; i++) clocks[rows[i]] = this.clock;
      else clocks.fill(this.clock);
    }
    this.steps++;
    this.clock += Math.log(Math.max(Number.MIN_VALUE, Math.min(this.decay, this.steps / (this.steps + 9))));
  }

  /** The averages as of now, as new tensors. Reading changes nothing. */
  current(): Record<string, tf.Tensor> {
    const entries = Object.entries(this.averages).map(([name, average]) => {
      const copy = tf.variable(average, false);
      this.catchUp(copy, name);
      const result = tf.clone(copy);
      copy.dispose();
      return [name, result];
    });
    return Object.fromEntries(entries);
  }

  async state(): Promise<HostTensors> {
    const state: HostTensors = { clock: { shape: [2], data: Float64Array.of(this.steps, this.clock) } };
    for (const [name, clocks] of Object.entries(this.rowClocks)) {
      state[`clock.${name}`] = { shape: [clocks.length], data: clocks.slice() };
    }
    return { ...state, ...(await readTensors(this.values())) };
  }

  restore(state: HostTensors): void {
    [this.steps, this.clock] = storedTensor(state, 'clock', [2]);
    for (const [name, clocks] of Object.entries(this.rowClocks))
      clocks.set(storedTensor(state, `clock.${name}`, [clocks.length]));
    assignTensors(this.values(), state);
  }

  dispose(): void {
    tf.dispose(this.averages);
  }

  private values(): Record<string, tf.Variable> {
    return Object.fromEntries(Object.entries(this.averages).map(([name, average]) => [`value.${name}`, average]));
  }

  private catchUp(average: tf.Variable, name: string, rows?: Int32Array): void {
    const clocks = this.rowClocks[name];
    const kept = new Float32Array(rows?.length ?? clocks.length);
    // Two passes, so that the scattered reads do not wait for the exponentials. Dense rows all have one clock.
    for (let i = 0; i < kept.length; i++) kept[i] = this.clock - clocks[rows ? rows[i] : i];
    let log = NaN;
    let share = 0;
    for (let i = 0; i < kept.length; i++) {
      if (kept[i] !== log) {
        log = kept[i];
        share = Math.exp(log);
      }
      kept[i] = share;
    }
    updateRows([this.parameters[name], average], rows, {
      kernel: 'averageStep',
      arguments: [kept],
      portable(w, old) {
        const column = w.shape.map((_, axis) => (axis === 0 ? kept.length : 1));
        const share = tf.tensor(kept, column);
        return [tf.clone(w), tf.add(w, tf.mul(share, tf.sub(old, w)))];
      },
    });
  }
}
