import { IdMap, type Dataset } from '@rec/data';
import {
  Adagrad,
  AdamW,
  clipGradients,
  gatherRows,
  learningRateAt,
  Random,
  SGD,
  WeightAverage,
  type Device,
  type Gradients,
  type HostTensors,
  type Optimizer,
  type Ranks,
  type Schedule,
} from '@rec/tensor-core';
import { assignTensors, consume, overlapped, readTensors, roundsShapes, storedTensor } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { renumbered, trainedItems } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import { STREAMS } from '../contract/random-streams';
import type { Settings } from '../contract/settings';
import { underPrefix, withPrefix } from '../files/container';
import type { Collator } from '../inputs/collator';
import { examplesWithFiller, fillerMask } from '../inputs/filler';
import { buildOn } from '../network/build-on';
import { ITEM_PARAMETERS, type ItemParameters, type Network } from '../network/network';
import { BatchPlan } from './batch-plan';
import { GradientSum, type Differentiated } from './gradient-sum';
import { createObjective, weightedLoss, type Candidates, type Objective } from './objective';
import { shareOf } from './share';
import type { StepContext, TrainingStep } from './step';
import { TouchedRows } from './touched-rows';

export interface TrainerParts {
  device: Device;
  network: Network;
  collator: Collator;
  /** Given the training data, numbered as in the batches. */
  createTrainingStep(data: Dataset): TrainingStep;
  catalogue: Catalogue;
  settings: Settings;
  /** For each user, how many events were learned from before. */
  oldEvents?: Int32Array;
}

/** The loss and the targets are those of all ranks. */
export interface StepResult {
  loss: Promise<number>;
  targets: number;
  /** Whether the device is still at work, so that waiting for the loss now would leave it idle afterwards. */
  isLate: boolean;
}

/** What a step learns from. `rows` are the rows of the item table that it reads, if not all. */
type Work = Pick<StepContext, 'batch' | 'whole' | 'firstTarget'> & { candidates: Candidates; rows?: Int32Array };

/** Changes the weights by their gradients. */
type Descend = (gradients: Differentiated['gradients']) => void;

const isItemTable = (name: string): boolean => (ITEM_PARAMETERS as readonly string[]).includes(name);

function createOptimizer(
  parameters: Record<string, tf.Variable>,
  { optimizer, momentum, beta2, adamEpsilon, biasCorrection, weightDecay }: Settings,
): Optimizer {
  // The item bias is stored as a matrix of one column, so the optimiser cannot tell that it is a bias.
  const decay = { weightDecay, noDecay: ['itemBias'] };
  if (optimizer === 'adamw')
    return new AdamW(parameters, { ...decay, beta1: momentum, beta2, epsilon: adamEpsilon, biasCorrection });
  return new (optimizer === 'sgd' ? SGD : Adagrad)(parameters, { ...decay, momentum });
}

function scheduleOf(settings: Settings, stepsPerEpoch: number): Schedule {
  const { learningRate, warmupSteps, schedule, epochs, maxSteps = Infinity, decayEpochs } = settings;
  return {
    peak: learningRate,
    warmupSteps,
    decay: schedule,
    totalSteps: Math.min(epochs * stepsPerEpoch, maxSteps),
    decaySteps: decayEpochs * stepsPerEpoch,
  };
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
  private readonly trainingStep: TrainingStep;
  private readonly objective: Objective;
  private readonly optimizer: Optimizer;
  private readonly average: WeightAverage;
  private readonly touched?: TouchedRows;
  private readonly sum = new GradientSum();
  /** The next step's work, which is prepared while the kernels of the step before it run. */
  private prepared?: { number: number; work?: Work };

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
    this.trainingStep = buildOn(device, () => parts.createTrainingStep(this.data));
    this.parameters = { ...network.parameters(), ...withPrefix('procedure', this.trainingStep.parameters?.() ?? {}) };
    this.optimizer = device.run(() => createOptimizer(this.parameters, settings));
    this.average = device.run(() => new WeightAverage(network.parameters(), settings.averaging));
  }

  /** Takes step `number` of the run, counted from 0. */
  async step(number: number, ranks: Ranks): Promise<StepResult> {
    const { settings } = this.parts;
    const { clipNorm } = settings;
    const work = this.prepared?.number === number ? this.prepared.work : this.prepare(number, ranks);
    if (!work) return { loss: Promise.resolve(0), targets: 0, isLate: false };
    const rate = learningRateAt(number, scheduleOf(settings, this.stepsPerEpoch));
    const descend: Descend = (tensors) => {
      const gradients: Gradients = {};
      for (const [name, values] of Object.entries(tensors))
        gradients[name] = { values, rows: isItemTable(name) ? work.rows : undefined };
      this.average.beforeStep(gradients);
      this.optimizer.step(clipNorm > 0 ? clipGradients(gradients, clipNorm) : gradients, rate);
      this.prepared = { number: number + 1, work: this.prepare(number + 1, ranks) };
    };
    const loss = ranks.size > 1 ? this.descendTogether(work, ranks, descend) : this.descendAlone(work, descend);
    const isLate = ranks.size === 1 && Boolean(this.parts.device.isAsynchronous);
    // A run that is stopped never asks for its last loss.
    if (isLate) loss.catch(() => {});
    else await loss;
    await this.trainingStep.afterStep?.(ranks);
    return { loss, targets: work.whole.targets.length, isLate };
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
      ...withPrefix('procedure', this.trainingStep.memory ?? {}),
    };
  }

  restore(state: HostTensors): void {
    this.parts.device.run(() => {
      assignTensors(this.parameters, underPrefix('weights', state));
      this.optimizer.restore(underPrefix('optimizer', state));
      this.average.restore(underPrefix('average', state));
    });
    for (const [name, { shape, data }] of Object.entries(this.trainingStep.memory ?? {}))
      data.set(storedTensor(state, `procedure.${name}`, shape));
  }

  dispose(): void {
    tf.dispose(Object.values(this.parameters));
    for (const part of [this.optimizer, this.average]) part.dispose();
    this.parts.device.trim();
  }

  /**
   * Every rank collates the whole batch and draws all its negatives. So masks and negatives are those of one process,
   * and the ranks know the touched rows without exchanging them.
   */
  private prepare(number: number, ranks: Ranks): Work | undefined {
    const { collator, settings } = this.parts;
    const random = new Random(settings.seed, STREAMS.step, number);
    const whole = { ...collator.examples(this.data, this.plan.fragments, this.plan.picks(number), random), random };
    if (whole.targets.length === 0) return undefined;
    const { examples, firstTarget } = shareOf(whole, ranks);
    const candidates = this.objective(whole, random, firstTarget, firstTarget + examples.targets.length);
    const touched = this.touched?.compact(whole.items, whole.targets, candidates.negatives);
    const rows = touched?.map((item) => this.warmRows?.[item] ?? item) ?? this.warmRows;
    // With one stream, all ranks would drop the same elements of their shares.
    const own = ranks.size > 1 ? new Random(settings.seed, STREAMS.rank, number, ranks.rank) : random;
    const batch = this.addsFiller() ? examplesWithFiller(examples) : examples;
    return { batch: { ...batch, random: own }, whole, firstTarget, candidates, rows };
  }

  /** A loss function of the user's has no way to leave filler out. */
  private addsFiller(): boolean {
    const { device, settings } = this.parts;
    return (
      roundsShapes(device.backend) && Boolean(this.trainingStep.takesFiller) && typeof settings.loss !== 'function'
    );
  }

  /** `weight` times the loss, and the gradients of that. */
  private differentiate({ candidates, rows, ...batches }: Work, weight = 1): Differentiated {
    const { network } = this.parts;
    const own = {} as Record<keyof ItemParameters, tf.Tensor2D>;
    for (const name of ITEM_PARAMETERS) {
      const table = network[name];
      if (table) own[name] = rows ? gatherRows(table, rows) : table;
    }
    const leaves: Record<string, tf.Tensor> = { ...this.parameters, ...own };

    const forward = (): tf.Tensor => {
      const vectors = network.itemVectors(own, rows);
      const mask = fillerMask(batches.whole.targets.length, batches.batch.targets.length);
      const mean = this.trainingStep.computeLoss({
        ...batches,
        vectors,
        encode: (input) => network.queries(input, vectors.input),
        states: (input) => network.states(input, vectors.input),
        toQueries: (states) => network.toQueries(states),
        loss: (queries, options) => candidates.loss(queries, vectors.output, { mask, ...options }),
        weightedLoss: (queries, weights, onLosses) =>
          weightedLoss(candidates, { queries, table: vectors.output, weights }, onLosses),
      });
      return weight === 1 ? mean : tf.mul(mean, weight);
    };
    const { value, grads } = tf.engine().gradients(forward, Object.values(leaves));
    const named = Object.keys(leaves).map((name, index) => [name, grads[index]]);
    return { value, gradients: Object.fromEntries(named.filter(([, gradient]) => gradient)) };
  }

  private onDevice<T>(work: () => T): T {
    return this.parts.device.run(() => overlapped(work));
  }

  private descendAlone(work: Work, descend: Descend): Promise<number> {
    const loss = this.onDevice(() => {
      const { value, gradients } = this.differentiate(work);
      descend(gradients);
      return value;
    });
    return consume(loss, ([value]) => value);
  }

  /** Each rank's loss counts by its share of the targets, so the sums are those of the mean over the whole batch. */
  private async descendTogether(work: Work, ranks: Ranks, descend: Descend): Promise<number> {
    const weight = work.batch.targets.length / work.whole.targets.length;
    const shapes = Object.entries(this.parameters).map(([name, { shape }]): [string, number[]] => [
      name,
      work.rows && isItemTable(name) ? [work.rows.length, ...shape.slice(1)] : shape,
    ]);
    const own = weight > 0 ? this.onDevice(() => this.differentiate(work, weight)) : undefined;
    const { loss, gradients } = await this.sum.over(ranks, shapes, own);
    this.onDevice(() => descend(gradients()));
    return loss;
  }
}
