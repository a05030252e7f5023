import { holdBack, type Dataset, type Holdout } from '@rec/data';
import { peopleRepeat } from '@rec/data/internal';
import { checkOptions } from '@rec/data/internal/options';
import { Random } from '@rec/tensor-core';
import type { FitOptions } from '../contract/fit-options';
import { STREAMS } from '../contract/random-streams';
import { RANKING_RULES, type RankingOptions } from '../contract/ranking-options';
import { newTransitions } from './new-events';

const HELD_BACK_SHARE = 0.05;
const MOST_HELD_BACK = 2000;
/** With fewer queries, stopping early would be stopping at random. */
const FEWEST_HELD_BACK = 50;

/** On a held-back sample of n queries, scores within about this share over √n of each other differ by luck. */
const NOISE = 0.2;

export interface Validation {
  /** What is left to learn from. */
  train: Dataset;
  valid?: Holdout;
  ranking: RankingOptions;
  /** A later epoch is kept if it falls short of the highest score by less than this share. */
  tolerance?: number;
}

function heldBackSample(data: Dataset, seed: number, oldEvents?: Int32Array): Pick<Validation, 'train' | 'valid'> {
  const count = Math.min(MOST_HELD_BACK, Math.floor(HELD_BACK_SHARE * newTransitions(data, oldEvents)));
  const firstNew = oldEvents?.map((old, user) => data.offsets[user] + old);
  const sample = holdBack(data, count, new Random(seed, STREAMS.holdBack).uniform, firstNew);
  return sample.valid.user.length < FEWEST_HELD_BACK ? { train: data } : sample;
}

export function planValidation(data: Dataset, seed: number, options: FitOptions, oldEvents?: Int32Array): Validation {
  const { ranking = {} } = options;
  checkOptions('fit: ranking', ranking, RANKING_RULES);
  const { train, valid } = options.valid
    ? { train: data, valid: options.valid }
    : heldBackSample(data, seed, oldEvents);
  if (!valid?.user.length) return { train, ranking };
  const { excludeSeen = valid.excludeSeen ?? !peopleRepeat(data) } = ranking;
  const tolerance = options.valid ? 0 : NOISE / Math.sqrt(valid.user.length);
  return { train, valid, ranking: { ...ranking, excludeSeen }, tolerance };
}
