import { IdMap, type Dataset } from '@rec/data';
import {
  Adagrad,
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
import { renumbered, trainedItems, type Catalogue } from '../catalogue/catalogue';
import { underPrefix, withPrefix } from '../files/container';
import type { Examples, Framing } from '../inputs/framing';
import { ITEM_PARAMETERS, type ItemParameters, type Network } from '../network/network';
import type { Settings } from '../options';
import { BatchPlan } from './batch-plan';
import { createObjective, weightedLoss, type Objective } from './objective';
import type { Procedure } from './procedure';
import { STREAMS } from './streams';
import { TouchedRows } from './touched-rows';

export interface TrainerParts {
  device: Device;
  network: Network;
  framing: Framing;
  /** Given the training data, numbered as in the batches. */
  createProcedure(data: Dataset): Procedure;
  catalogue: Catalogue;
  settings: Settings;
  /** For each user, how many events were learned from before. */
  oldEvents?: Int32Array;
}

function createOptimizer(
  parameters: Record<string, tf.Variable>,
  { optimizer, momentum, beta2, weightDecay }: Settings,
): Optimizer {
  if (optimizer === 'adamw') return new AdamW(parameters, { beta1: momentum, beta2, weightDecay });
  return new (optimizer === 'sgd' ? SGD : Adagrad)(parameters, { momentum, weightDecay });
}

/**
 * Takes the steps of a run, on a network that it owns. The batch, the negatives, the dropout masks and the learning
 * rate are functions of the seed and the step's number, so the tensors of `state` and that number are all there is.
 */
export class Trainer {
  readonly stepsPerEpoch: number;
  private readonly parameters: Record<string, tf.Variable>;
  /** If some items are cold: the catalogue's rows of the others, which are all that `data` numbers. */
  private readonly warmRows?: Int32Array;
  private readonly data: Dataset;
  private readonly plan: BatchPlan;
  private readonly procedure: Procedure;
  private readonly objective: Objective;
  private readonly optimizer: Optimizer;
  private readonly average: WeightAverage;
  private readonly touched?: TouchedRows;

  constructor(
    private readonly parts: TrainerParts,
    data: Dataset,
  ) {
    const { device, network, catalogue, settings } = parts;
    const warm = trainedItems(catalogue);
    if (warm.length < catalogue.items.size) this.warmRows = warm;
    const ids = catalogue.items.ids;
    this.data = renumbered(data, this.warmRows ? new IdMap(Array.from(warm, (item) => ids[item])) : catalogue.items);
    this.plan = new BatchPlan(this.data, settings, parts.oldEvents);
    this.stepsPerEpoch = this.plan.stepsPerEpoch;
    this.objective = createObjective(settings, this.data);
    if (settings.sparse) this.touched = new TouchedRows(warm.length);
    this.procedure = device.run(() => parts.createProcedure(this.data));
    this.parameters = { ...network.parameters(), ...withPrefix('procedure', this.procedure.parameters?.() ?? {}) };
    this.optimizer = device.run(() => createOptimizer(this.parameters, settings));
    this.average = device.run(() => new WeightAverage(network.parameters(), settings.averaging));
  }

  /** Takes step `number` of the run, counted from 0. */
  async step(number: number): Promise<{ loss: number; targets: number }> {
    const { device, framing, settings } = this.parts;
    const { seed, learningRate: peak, warmupSteps, schedule: decay, epochs, clipNorm } = settings;
    const random = new Random(seed, STREAMS.step, number);
    const batch = framing.examples(this.data, this.plan.fragments, this.plan.picks(number), random);
    if (batch.targets.length === 0) return { loss: 0, targets: 0 };
    const rate = learningRateAt(number, { peak, warmupSteps, decay, totalSteps: epochs * this.stepsPerEpoch });
    const loss = device.run(() => {
      const { value, gradients } = this.differentiate(batch, random);
      this.average.beforeStep(gradients);
      this.optimizer.step(clipNorm > 0 ? clipGradients(gradients, clipNorm) : gradients, rate);
      return value;
    });
    await this.procedure.afterStep?.();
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
      ...withPrefix('procedure', this.procedure.memory ?? {}),
    };
  }

  restore(state: HostTensors): void {
    this.parts.device.run(() => {
      assignTensors(this.parameters, underPrefix('weights', state));
      this.optimizer.restore(underPrefix('optimizer', state));
      this.average.restore(underPrefix('average', state));
    });
    for (const [name, { data }] of Object.entries(this.procedure.memory ?? {}))
      data.set(state[`procedure.${name}`].data);
  }

  dispose(): void {
    tf.dispose(Object.values(this.parameters));
    for (const part of [this.optimizer, this.average]) part.dispose();
    this.parts.device.trim();
  }

  private differentiate(batch: Examples, random: Random): { value: tf.Tensor; gradients: Gradients } {
    const { network } = this.parts;
    const draw = this.objective(batch, random);
    const touched = this.touched?.compact(batch.items, batch.targets, draw.negatives);
    const rows = touched?.map((item) => this.warmRows?.[item] ?? item) ?? this.warmRows;
    const own = {} as Record<keyof ItemParameters, tf.Tensor2D>;
    for (const name of ITEM_PARAMETERS) {
      const table = network[name];
      if (table) own[name] = rows ? gatherRows(table, rows) : table;
    }
    const leaves = Object.entries<tf.Tensor>({ ...this.parameters, ...own });

    const loss = (): tf.Tensor => {
      const vectors = network.itemVectors(own, rows);
      return this.procedure.loss({
        batch: { ...batch, random },
        vectors,
        encode: (input) => network.queries(input, vectors.input),
        states: (input) => network.states(input, vectors.input),
        toQueries: (states) => network.toQueries(states),
        judge: (queries, options) => draw.loss(queries, vectors.output, options),
        weigh: (queries, weights, onLosses) => weightedLoss(draw, queries, vectors.output, weights, onLosses),
      });
    };
    const { value, grads } = tf.engine().gradients(
      loss,
      leaves.map(([, leaf]) => leaf),
    );

    const gradients: Gradients = {};
    leaves.forEach(([name], i) => {
      if (grads[i]) gradients[name] = { values: grads[i], rows: name in own ? rows : undefined };
    });
    return { value, gradients };
  }
}
