import { gatherRows, normalizeRows, type Device, type HostTensors } from '@rec/tensor-core';
import { consume, PackedTable, readTensors } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Framing } from '../inputs/framing';
import type { Query } from '../inputs/query';
import type { Network } from '../network/network';
import type { Scorer } from './scorer';

/** Serves a network, which it owns. */
export class NetworkScorer implements Scorer {
  readonly backend: string;
  /** Made on first use. */
  private tables?: { input: tf.Tensor2D; output: PackedTable };

  constructor(
    private readonly device: Device,
    private readonly network: Network,
    readonly framing: Framing,
    readonly probability: Scorer['probability'],
  ) {
    this.backend = device.backend;
  }

  /** Runs a function that assigns new weights. */
  change(assign: (parameters: Record<string, tf.Variable>) => void): void {
    this.dropTables();
    this.device.run(() => assign(this.network.parameters()));
  }

  score(queries: readonly Query[], use: (scores: Float32Array) => void): Promise<void> {
    const scores = this.device.run(() => {
      if (!this.tables) {
        const { input, output } = this.network.itemVectors();
        this.tables = { input: tf.keep(tf.clone(input)), output: new PackedTable(output) };
      }
      return this.tables.output.scores(this.network.queries(this.framing.input(queries), this.tables.input));
    });
    return consume(scores, use);
  }

  similarities(item: number): Promise<Float32Array> {
    const { items, outputItems } = this.network;
    const cosines = this.device.run(() => {
      const units = normalizeRows(this.network.itemVectors({ items, outputItems }).output);
      return tf.matMul(gatherRows(units, Int32Array.of(item)), units, false, true);
    });
    return consume(cosines, (values) => values.slice());
  }

  async weights(): Promise<HostTensors> {
    return readTensors(this.device.run(() => this.network.parameters()));
  }

  dispose(): void {
    this.dropTables();
    this.network.dispose();
    this.device.trim();
  }

  private dropTables(): void {
    this.tables?.input.dispose();
    this.tables?.output.dispose();
    this.tables = undefined;
  }
}
