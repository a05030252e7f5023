import { gatherRows, normalizeRows, type Device, type HostTensors } from '@rec/tensor-core';
import { consume, PackedTable, readTensors, roundsShapes } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Query } from '../contract/query';
import type { ExtraInputs, Rescore, Scorer, UseScores } from '../contract/scorer';
import type { Collator } from '../inputs/collator';
import { withFiller } from '../inputs/filler';
import { SEEN_BIAS, type Network } from '../network/network';

/** A table of fewer numbers stays in the processor's caches, where scoring is as quick as bounding. */
const SMALLEST_BOUNDED_TABLE = 2 ** 22;

interface ItemTables {
  input: tf.Tensor2D;
  output: PackedTable;
}

/** Serves a network, which it owns. */
export class NetworkScorer implements Scorer {
  readonly backend: string;
  readonly inputs: ExtraInputs;
  /** Is added to the scores of a history's own items. Absent unless the option of that name is on. */
  seenBias?: number;
  /** Made on first use. */
  private tables?: ItemTables;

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

  score(queries: readonly Query[], use: UseScores): Promise<void> {
    const scores = this.device.run(() => this.itemTables().output.scores(this.encode(queries))); // [queries, items]
    const items = scores.shape[1];
    return consume(scores, (all) => {
      queries.forEach((query, index) => {
        const row = all.subarray(index * items, (index + 1) * items);
        if (this.seenBias) for (const item of new Set(query.items)) row[item] += this.seenBias;
        use(row, index);
      });
    });
  }

  async bound(query: Query, use: (bounds: Float32Array, rescore?: Rescore) => void): Promise<void> {
    const { device } = this;
    const isFused = device.backend === 'native' || device.backend === 'wasm';
    if (!isFused || this.network.items.size < SMALLEST_BOUNDED_TABLE)
      return this.score([query], (scores) => use(scores));
    const vector = device.run(() => this.encode([query]));
    const table = this.itemTables().output;
    const seen = new Set(this.seenBias ? query.items : []);
    const withBias = (item: number, score: number): number => (seen.has(item) ? score + this.seenBias! : score);

    const lend = (bounds: Float32Array): void => {
      const addBias = (): void => seen.forEach((item) => (bounds[item] += this.seenBias!));
      let isExact = false;
      const rescore: Rescore = (items) => {
        if (isExact) return;
        if (items) {
          const scores = device.run(() => table.scoresOf(vector, items).dataSync());
          items.forEach((item, place) => (bounds[item] = withBias(item, scores[place])));
          return;
        }
        bounds.set(device.run(() => table.scores(vector).dataSync()));
        addBias();
        isExact = true;
      };
      addBias();
      use(bounds, rescore);
    };
    try {
      await consume(
        device.run(() => table.upperBounds(vector)),
        lend,
      );
    } finally {
      vector.dispose();
    }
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

  /** The first call must be made on the device. */
  private itemTables(): ItemTables {
    if (!this.tables) {
      const { input, output } = this.network.itemVectors();
      this.tables = { input: tf.keep(tf.clone(input)), output: new PackedTable(output) };
    }
    return this.tables;
  }

  /** [queries, dim], and then any rows of filler. */
  private encode(queries: readonly Query[]): tf.Tensor2D {
    const input = this.collator.input(queries);
    return this.network.queries(roundsShapes() ? withFiller(input) : input, this.itemTables().input);
  }

  private dropTables(): void {
    this.tables?.input.dispose();
    this.tables?.output.dispose();
    this.tables = undefined;
  }
}
