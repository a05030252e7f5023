import * as tf from '@tensorflow/tfjs-core';
import type { Random } from './random';
import type { HostTensors } from './values';

/** Anything with parameters. They are its fields: variables, other modules, and arrays of either. */
export abstract class Module {
  /** Every variable by its path, such as `blocks.0.attention.query.weight`. */
  parameters(): Record<string, tf.Variable> {
    const found: Record<string, tf.Variable> = {};
    const visit = (value: unknown, path: string): void => {
      if (value instanceof tf.Variable) found[path] = value;
      else if (Array.isArray(value)) value.forEach((element, i) => visit(element, `${path}.${i}`));
      else if (isModule(value))
        for (const [name, inner] of Object.entries(value.parameters())) found[`${path}.${name}`] = inner;
    };
    for (const [name, value] of Object.entries(this)) visit(value, name);
    return found;
  }

  dispose(): void {
    tf.dispose(Object.values(this.parameters()));
  }
}

/** Not instanceof, since a program may hold both the ESM and the CommonJS build. */
function isModule(value: unknown): value is Module {
  return typeof (value as Module | undefined)?.parameters === 'function';
}

/** Set during `withStoredShapes`: how many more variables of each shape may be made, and those made so far. */
let allowance: { left: Map<string, number>; made: tf.Variable[] } | undefined;

/**
 * Builds a module that is to receive stored weights. Each of its parameters must have the shape of a different stored
 * tensor, which is checked before it is allocated. So sizes from a file cannot ask for more than the file holds.
 */
export function withStoredShapes<T>(stored: HostTensors, build: () => T): T {
  const outer = allowance;
  const left = new Map<string, number>();
  const made = [] as tf.Variable[];
  for (const { shape } of Object.values(stored)) left.set(shape.join(), (left.get(shape.join()) ?? 0) + 1);
  allowance = { left, made };
  try {
    return build();
  } catch (error) {
    tf.dispose(made);
    throw error;
  } finally {
    allowance = outer;
  }
}

/** A trainable float32 variable. tfjs numbers it, because its names are global and several models share a process. */
export function parameter<R extends tf.Rank>(
  shape: tf.ShapeMap[R],
  initial: number | ((index: number) => number),
): tf.Variable<R> {
  const left = allowance?.left.get(shape.join());
  if (allowance && !left)
    throw new Error(`The options call for a tensor of shape [${shape}] that the stored weights lack.`);
  allowance?.left.set(shape.join(), left! - 1);
  const values = new Float32Array(tf.util.sizeFromShape(shape));
  if (typeof initial !== 'number') for (let i = 0; i < values.length; i++) values[i] = initial(i);
  else if (initial !== 0) values.fill(initial);
  const variable = tf.tidy(() => tf.variable(tf.tensor<R>(values, shape)));
  allowance?.made.push(variable);
  return variable;
}

/** Draws the first values of a matrix. */
export type Initializer = (shape: [number, number]) => tf.Variable<tf.Rank.R2>;

export function normalInitializer(random: Random, deviation: number): Initializer {
  return (shape) => parameter<tf.Rank.R2>(shape, () => deviation * random.normal());
}

/** Uniform within ± a limit that depends on the shape; by default that of Glorot and Bengio (2010). */
export function uniformInitializer(
  random: Random,
  limit = (rows: number, columns: number): number => Math.sqrt(6 / (rows + columns)),
): Initializer {
  return (shape) => parameter<tf.Rank.R2>(shape, () => limit(...shape) * (2 * random.uniform() - 1));
}
