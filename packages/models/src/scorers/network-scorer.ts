import { gatherRows, normalizeRows, type Device, type HostTensors } from '@rec/tensor-core';
import { consume, PackedTable, readTensors } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Query } from '../contract/query';
import type { ExtraInputs, Scorer } from '../contract/scorer';
import type { Collator } from '../inputs/collator';
import { SEEN_BIAS, type Network } from '../network/network';

/** scores: [queries, items] */
function addToSeen(scores: Float32Array, queries: readonly Query[], bias: number): void {
  const items = scores.length / queries.length;
  queries.forEach((query, row) => {
    for (const item of new Set(query.items)) scores[row * items + item] += bias;
  });
}

/** Serves a network, which it owns. */
export class NetworkScorer implements Scorer {
  readonly backend: string;
  readonly inputs: ExtraInputs;
  /** Is added to the scores of a history's own items. Absent unless the option of that name is on. */
  seenBias?: number;
  /** Made on first use. */
  private tables?: { input: tf.Tensor2D; output: PackedTable };

  constructor(
    private readonly device: Device,
    private readonly network: Network,
    private readonly collator: Collator,
    readonly probability: Scorer['probability'],
  ) {
    this.backend = device.backend;
    this.inputs = collator;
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
      const input = this.collator.input(queries);
      const vectors = this.network.queries(input, this.tables.input); // [queries, dim]
      return this.tables.output.scores(vectors); // [queries, items]
    });
    return consume(scores, (values) => {
      if (this.seenBias) addToSeen(values, queries, this.seenBias);
      use(values);
    });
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
    const weights = await readTensors(this.device.run(() => this.network.parameters()));
    if (this.seenBias === undefined) return weights;
    return { ...weights, [SEEN_BIAS]: { shape: [1], data: Float32Array.of(this.seenBias) } };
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
