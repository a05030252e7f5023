import { makeBatch, shuffledOrder, subsequences, type Batch, type Dataset, type Fragments } from '@rec/data';
import {
  AdamW,
  assignTensors,
  clipGradients,
  consume,
  gatherRows,
  learningRateAt,
  Random,
  readTensors,
  SGD,
  WeightAverage,
  type Device,
  type Gradients,
  type HostTensors,
  type Optimizer,
} from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { underPrefix, withPrefix } from '../files/container';
import type { ItemTables, Network } from '../network';
import type { Settings } from '../options';
import { createObjective, type Objective } from './objective';
import { STREAMS } from './streams';
import { TouchedRows } from './touched-rows';

/**
 * Takes the steps of a run, on a network that it owns. The batch, the negatives, the dropout masks and the learning
 * rate are functions of the seed and the step's number, so the tensors of `state` and that number are all there is.
 */
export class Trainer {
  readonly stepsPerEpoch: number;
  private readonly parameters: Record<string, tf.Variable>;
  private readonly fragments: Fragments;
  private readonly objective: Objective;
  private readonly optimizer: Optimizer;
  private readonly average: WeightAverage;
  private readonly touched?: TouchedRows;
  private order?: { epoch: number; picks: Int32Array };

  constructor(
    private readonly device: Device,
    private readonly network: Network,
    private readonly data: Dataset,
    private readonly settings: Settings,
  ) {
    const { window, step, keepTail, momentum, beta2, weightDecay } = settings;
    this.fragments = subsequences(data, { mode: settings.subsequences, window, step, keepTail });
    this.stepsPerEpoch = Math.ceil(this.fragments.user.length / settings.batchSize);
    this.objective = createObjective(settings, data);
    if (settings.sparse) this.touched = new TouchedRows(data.items.size);
    const parameters = (this.parameters = network.parameters());
    this.optimizer = device.run(() =>
      settings.optimizer === 'sgd'
        ? new SGD(parameters, { momentum, weightDecay })
        : new AdamW(parameters, { beta1: momentum, beta2, weightDecay }),
    );
    this.average = device.run(() => new WeightAverage(parameters, settings.averaging));
  }

  /** Takes step `number` of the run, counted from 0. */
  async step(number: number): Promise<{ loss: number; targets: number }> {
    const { seed, learningRate: peak, warmupSteps, schedule: decay, epochs, clipNorm } = this.settings;
    const batch = this.batch(number);
    const rate = learningRateAt(number, { peak, warmupSteps, decay, totalSteps: epochs * this.stepsPerEpoch });
    const loss = this.device.run(() => {
      const { value, gradients } = this.differentiate(batch, new Random(seed, STREAMS.step, number));
      this.average.beforeStep(gradients);
      this.optimizer.step(clipNorm > 0 ? clipGradients(gradients, clipNorm) : gradients, rate);
      return value;
    });
    return { loss: await consume(loss, ([value]) => value), targets: batch.targets.length };
  }

  /** Gives the averaged weights to the parameters of a network like the trainer's. */
  copyAverageTo(parameters: Record<string, tf.Variable>): void {
    for (const [name, average] of Object.entries(this.average.current())) parameters[name].assign(average);
  }

  async state(): Promise<HostTensors> {
    return {
      ...withPrefix('weights', await readTensors(this.parameters)),
      ...withPrefix('optimizer', await this.optimizer.state()),
      ...withPrefix('average', await this.average.state()),
    };
  }

  restore(state: HostTensors): void {
    this.device.run(() => {
      assignTensors(this.parameters, underPrefix('weights', state));
      this.optimizer.restore(underPrefix('optimizer', state));
      this.average.restore(underPrefix('average', state));
    });
  }

  dispose(): void {
    for (const part of [this.network, this.optimizer, this.average]) part.dispose();
    this.device.trim();
  }

  private batch(number: number): Batch {
    const { seed, batchSize, maxLength, targets } = this.settings;
    const epoch = Math.floor(number / this.stepsPerEpoch);
    if (this.order?.epoch !== epoch) {
      this.order = {
        epoch,
        picks: shuffledOrder(this.fragments.user.length, new Random(seed, STREAMS.order, epoch).uniform),
      };
    }
    const first = (number % this.stepsPerEpoch) * batchSize;
    return makeBatch(this.data, this.fragments, this.order.picks.subarray(first, first + batchSize), {
      maxLength,
      targets,
    });
  }

  private differentiate(batch: Batch, random: Random): { value: tf.Tensor; gradients: Gradients } {
    const { network, objective } = this;
    const negatives = objective.drawNegatives(batch, random);
    const rows = this.touched?.compact(batch.items, batch.targets, negatives);
    const narrow = (table: tf.Tensor2D): tf.Tensor2D => (rows ? gatherRows(table, rows) : table);
    const tables: ItemTables = {
      items: narrow(network.items),
      ...(network.outputItems && { outputItems: narrow(network.outputItems) }),
    };
    const leaves = Object.entries<tf.Tensor>({ ...this.parameters, ...tables });

    const pass = { offsets: batch.offsets, random, lastOnly: this.settings.targets === 'last' };
    const loss = (): tf.Tensor =>
      objective.loss(network.queries(batch.items, pass, tables), network.itemVectors(tables), batch.targets, negatives);
    const { value, grads } = tf.engine().gradients(
      loss,
      leaves.map(([, leaf]) => leaf),
    );

    const gradients: Gradients = {};
    leaves.forEach(([name], i) => {
      if (grads[i]) gradients[name] = { values: grads[i], rows: name in tables ? rows : undefined };
    });
    return { value, gradients };
  }
}
