import * as tf from '@tensorflow/tfjs-core';
import { parameter } from '../module';
import { assignTensors, readTensors, storedTensor, type HostTensors } from '../values';
import type { Gradients } from './gradient';
import { updateRows, type Update } from './update';

interface OptimizerOptions {
  /** Decoupled from the gradient (Loshchilov and Hutter, 2019). Vectors, such as biases and gains, are spared. */
  weightDecay?: number;
  /** The names of further parameters that the decay spares. */
  noDecay?: readonly string[];
}

/** Rows that a gradient leaves out stand still: no momentum and no decay. */
export abstract class Optimizer {
  protected steps = 0;
  private readonly slots: Record<string, tf.Variable> = {};

  protected constructor(
    private readonly parameters: Record<string, tf.Variable>,
    private readonly slotNames: string[],
    private readonly weightDecay = 0,
    private readonly noDecay: readonly string[] = [],
  ) {
    for (const [name, { shape }] of Object.entries(parameters)) {
      for (const slot of slotNames) this.slots[`${slot}.${name}`] = parameter(shape, 0);
    }
  }

  /** The update of [weights, ...slots], where the weights are first multiplied by `shrink`. */
  protected abstract rule(gradient: tf.Tensor, learningRate: number, shrink: number): Update;

  step(gradients: Gradients, learningRate: number): void {
    this.steps++;
    for (const [name, { values, rows }] of Object.entries(gradients)) {
      const weights = this.parameters[name];
      if (!weights) throw new RangeError(`There is a gradient for '${name}', but no such parameter.`);
      const shrink = weights.rank < 2 || this.noDecay.includes(name) ? 1 : 1 - learningRate * this.weightDecay;
      const slots = this.slotNames.map((slot) => this.slots[`${slot}.${name}`]);
      updateRows([weights, ...slots], rows, this.rule(values, learningRate, shrink));
    }
  }

  async state(): Promise<HostTensors> {
    return { steps: { shape: [], data: Float64Array.of(this.steps) }, ...(await readTensors(this.slots)) };
  }

  restore(state: HostTensors): void {
    this.steps = storedTensor(state, 'steps', [])[0];
    assignTensors(this.slots, state);
  }

  dispose(): void {
    tf.dispose(this.slots);
  }
}

export interface AdamWOptions extends OptimizerOptions {
  beta1?: number;
  beta2?: number;
  epsilon?: number;
  /** Whether the two moments are corrected for having started at 0. Default true; BERT's optimiser does not. */
  biasCorrection?: boolean;
}

export class AdamW extends Optimizer {
  constructor(
    parameters: Record<string, tf.Variable>,
    private readonly options: AdamWOptions = {},
  ) {
    super(parameters, ['mean', 'square'], options.weightDecay, options.noDecay);
  }

  protected rule(g: tf.Tensor, learningRate: number, shrink: number): Update {
    const { beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8, biasCorrection = true } = this.options;
    // Both bias corrections are folded into the step size and epsilon.
    const meanCorrection = biasCorrection ? 1 - beta1 ** this.steps : 1;
    const squareCorrection = biasCorrection ? Math.sqrt(1 - beta2 ** this.steps) : 1;
    const stepSize = (learningRate * squareCorrection) / meanCorrection;
    const floor = epsilon * squareCorrection;
    return {
      kernel: 'adamStep',
      arguments: [shrink, stepSize, 1 - beta1, 1 - beta2, floor, g],
      portable(w, mean, square) {
        const m = tf.add(tf.mul(mean, beta1), tf.mul(g, 1 - beta1));
        const v = tf.add(tf.mul(square, beta2), tf.mul(tf.square(g), 1 - beta2));
        return [tf.sub(tf.mul(w, shrink), tf.div(tf.mul(m, stepSize), tf.add(tf.sqrt(v), floor))), m, v];
      },
    };
  }
}

export interface SGDOptions extends OptimizerOptions {
  momentum?: number;
}

export class SGD extends Optimizer {
  constructor(
    parameters: Record<string, tf.Variable>,
    private readonly options: SGDOptions = {},
  ) {
    super(parameters, ['velocity'], options.weightDecay, options.noDecay);
  }

  protected rule(g: tf.Tensor, learningRate: number, shrink: number): Update {
    const { momentum = 0.9 } = this.options;
    return {
      kernel: 'momentumStep',
      arguments: [shrink, learningRate, momentum, g],
      portable(w, velocity) {
        const u = tf.add(tf.mul(velocity, momentum), g);
        return [tf.sub(tf.mul(w, shrink), tf.mul(u, learningRate)), u];
      },
    };
  }
}

const ADAGRAD_EPSILON = 1e-6;

/** Adagrad with momentum, as GRU4Rec has it. */
export class Adagrad extends Optimizer {
  constructor(
    parameters: Record<string, tf.Variable>,
    private readonly options: SGDOptions = {},
  ) {
    super(parameters, ['sum', 'velocity'], options.weightDecay, options.noDecay);
  }

  protected rule(g: tf.Tensor, learningRate: number, shrink: number): Update {
    const { momentum = 0 } = this.options;
    return {
      kernel: 'adagradStep',
      arguments: [shrink, learningRate, momentum, ADAGRAD_EPSILON, g],
      portable(w, sum, velocity) {
        const squares = tf.add(sum, tf.square(g));
        const u = tf.add(tf.mul(velocity, momentum), tf.mul(g, tf.rsqrt(tf.add(squares, ADAGRAD_EPSILON))));
        return [tf.sub(tf.mul(w, shrink), tf.mul(u, learningRate)), squares, u];
      },
    };
  }
}
