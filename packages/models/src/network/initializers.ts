import { normalInitializer, parameter, Random, uniformInitializer, type Initializer } from '@rec/tensor-core';
import { STREAMS } from '../contract/random-streams';
import type { Settings } from '../contract/settings';

/** Draws the first weights. */
export interface Initializers {
  /** For look-up tables. */
  table: Initializer;
  matrix: Initializer;
  /** For a parameter that needs a spread of its own. */
  normal(deviation: number): Initializer;
  uniform(limit: number): Initializer;
}

/** Glorot and Bengio's (2010) variance, in a normal distribution. */
export function xavierNormal({ normal }: Pick<Initializers, 'normal'>): Initializer {
  return (shape) => normal(Math.sqrt(2 / (shape[0] + shape[1])))(shape);
}

/** A draw beyond two deviations is drawn again. */
function truncatedNormal(random: Random, deviation: number): Initializer {
  const draw = (): number => {
    const value = random.normal();
    return Math.abs(value) <= 2 ? deviation * value : draw();
  };
  return (shape) => parameter(shape, draw);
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
  const both = {
    normal: normal(0.02),
    'truncated-normal': truncatedNormal(random, 0.02),
    xavier: uniformInitializer(random),
    'xavier-normal': xavierNormal({ normal }),
  }[init];
  return { table: both, matrix: both, normal, uniform };
}
