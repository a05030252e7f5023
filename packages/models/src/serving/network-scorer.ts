import { consume, normalizeRows, readTensors, gatherRows, type Device, type HostTensors } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import type { Network } from '../network';
import type { Scorer } from './scorer';

/** Serves a network, which it owns. */
export class NetworkScorer implements Scorer {
  readonly backend: string;
  /** [dim, items], made on first use, so that scoring is one plain product. */
  private columns?: tf.Tensor2D;

  constructor(
    private readonly device: Device,
    private readonly network: Network,
    private readonly maxLength: number,
    readonly probability: Scorer['probability'],
  ) {
    this.backend = device.backend;
  }

  /** Runs a function that assigns new weights. */
  change(assign: (parameters: Record<string, tf.Variable>) => void): void {
    this.columns?.dispose();
    this.columns = undefined;
    this.device.run(() => assign(this.network.parameters()));
  }

  score(histories: readonly Int32Array[], use: (scores: Float32Array) => void): Promise<void> {
    const recent = histories.map((history) => history.subarray(-this.maxLength));
    const offsets = new Int32Array(recent.length + 1);
    recent.forEach((history, s) => (offsets[s + 1] = offsets[s] + history.length));
    const items = new Int32Array(offsets[recent.length]);
    recent.forEach((history, s) => items.set(history, offsets[s]));

    const scores = this.device.run(() => {
      this.columns ??= tf.keep(tf.transpose(this.network.itemVectors()));
      return tf.matMul(this.network.queries(items, { offsets, lastOnly: true }), this.columns);
    });
    return consume(scores, use);
  }

  similarities(item: number): Promise<Float32Array> {
    const cosines = this.device.run(() => {
      const units = normalizeRows(this.network.itemVectors());
      return tf.matMul(gatherRows(units, Int32Array.of(item)), units, false, true);
    });
    return consume(cosines, (values) => values.slice());
  }

  weights(): Promise<HostTensors> {
    return readTensors(this.network.parameters());
  }

  dispose(): void {
    this.columns?.dispose();
    this.network.dispose();
    this.device.trim();
  }
}
