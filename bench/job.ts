/** The work that rec and its peers are given, as pytorch/clock.py and train-rec.ts read it. */
import { leaveOneOut, readInteractions, subsequences, type Holdout, type Split } from '@rec/data';
import { MODELS, type Settings } from '@rec/models';
import type { Case } from './cases';

export type Options = Settings & { expansion: number };

export interface Job {
  /** For every contender. */
  common: { data: string; reading: object; model: string; options: Options; threads: number; items: number };
  /** The training sequences, for the peers, which do not read the data themselves. */
  sequences: number[][];
  split: Split;
}

/** Each query's history, and then its target. */
export function casesOf({ data, start, end }: Holdout): number[][] {
  return Array.from(start, (first, query) => [...data.events.subarray(first, end[query])]);
}

export async function createJob({ model, options: given }: Case, data: string, threads: number): Promise<Job> {
  const reading = data === 'ml-1m' ? { kCore: 5 } : {}; // the download holds the raw ratings
  const split = leaveOneOut(await readInteractions(data, reading));
  const { train } = split;
  // The defaults depend on the data, and only a fit settles them.
  const probe = new MODELS[model]({ ...given, threads, epochs: 1 } as never);
  await probe.fit(train);
  const options = { ...probe.options, epochs: 200 } as Options;
  probe.dispose();
  const { start, end } = subsequences(train, { mode: options.subsequences, window: options.window });
  const sequences = Array.from(start, (first, f) => [
    ...train.events.subarray(Math.max(first, end[f] - options.window), end[f]),
  ]);
  return { common: { data, reading, model, options, threads, items: train.items.size }, sequences, split };
}
