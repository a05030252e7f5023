import { normalInitializer, Random, uniformInitializer, type Initializer } from '@rec/tensor-core';
import type { Settings } from '../options';
import { STREAMS } from '../training/streams';

/** Draws the first weights. */
export interface Initializers {
  /** For look-up tables. */
  table: Initializer;
  matrix: Initializer;
  /** For a parameter that needs a deviation of its own. */
  normal(deviation: number): Initializer;
}

export function initializers({ init, seed }: Settings): Initializers {
  const random = new Random(seed, STREAMS.weights);
  const normal = (deviation: number): Initializer => normalInitializer(random, deviation);
  if (init === 'pytorch')
    return { table: normal(1), matrix: uniformInitializer(random, (inputs) => inputs ** -0.5), normal };
  const both = init === 'xavier' ? uniformInitializer(random) : normal(0.02);
  return { table: both, matrix: both, normal };
}
