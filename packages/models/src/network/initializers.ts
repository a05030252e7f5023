import { normalInitializer, parameter, Random, uniformInitializer, type Initializer } from '@rec/tensor-core';
import type { Settings } from '../options';
import { STREAMS } from '../training/streams';

/** Draws the first weights. */
export interface Initializers {
  /** For look-up tables. */
  table: Initializer;
  matrix: Initializer;
  /** For a parameter that needs a spread of its own. */
  normal(deviation: number): Initializer;
  uniform(limit: number): Initializer;
}

const zeros: Initializer = (shape) => parameter(shape, 0);

/** For a network whose weights are about to be assigned. Drawing a large table takes longer than loading it. */
export const BLANK: Initializers = { table: zeros, matrix: zeros, normal: () => zeros, uniform: () => zeros };

export function initializers({ init, seed }: Settings, stream: number = STREAMS.weights): Initializers {
  const random = new Random(seed, stream);
  const uniform = (limit: number): Initializer => uniformInitializer(random, () => limit);
  const normal = (deviation: number): Initializer => normalInitializer(random, deviation);
  if (init === 'pytorch')
    return { table: normal(1), matrix: uniformInitializer(random, (inputs) => inputs ** -0.5), normal, uniform };
  const both = init === 'xavier' ? uniformInitializer(random) : normal(0.02);
  return { table: both, matrix: both, normal, uniform };
}
