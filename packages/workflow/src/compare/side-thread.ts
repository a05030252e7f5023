// The slowest baseline takes about as long as the others together, so it is assessed beside them, on a thread of its own.
import type { Dataset, Holdout, IdMap } from '@rec/data';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { isAlone } from '../ranks';
import { isSearch, type Options, type Plan } from '../search/plan';
import type { Experiment, Extras } from './assess';
import type { Entry } from './entry';

/** What side-worker.ts is given. */
export interface SideJob {
  model: string;
  options: Options;
  experiment: Experiment;
  maxQueries?: number;
}

/** On less data, waiting for the thread to start costs more time than it saves. */
const FEWEST_EVENTS = 20_000;
/** The thread works on a copy of the data, which on more would cost much memory. */
const MOST_EVENTS = 2_000_000;

/** The experiment with each of its maps of ids replaced. A map loses its class on the way to another thread. */
export function withIdMaps(experiment: Experiment, replace: (map: IdMap) => IdMap): Experiment {
  const { train, valid, test, examples, items } = experiment;
  const ofData = (data: Dataset): Dataset => ({ ...data, users: replace(data.users), items: replace(data.items) });
  const ofHoldout = (holdout: Holdout): Holdout => ({ ...holdout, data: ofData(holdout.data) });
  return {
    ...experiment,
    train: ofData(train),
    valid: ofHoldout(valid),
    test: ofHoldout(test),
    examples: ofHoldout(examples),
    items: items && { ...items, ids: replace(items.ids) },
  };
}

/** A bundle that holds this package lacks this file, and does without the thread. */
const program = (): URL => new URL('side-worker.js', import.meta.url);

/** Other ranks, a checkpoint and a device of the user's choice belong to the main thread. */
export async function suitsSideThread(plan: Plan, { train: { events }, journal }: Experiment): Promise<boolean> {
  const { threads = availableParallelism(), device } = plan.options;
  const isWorthIt = plan.declaration.slowToRank && events.length >= FEWEST_EVENTS && events.length <= MOST_EVENTS;
  if (!isWorthIt || plan.named || isSearch(plan) || journal || threads === 1 || device !== undefined) return false;
  return existsSync(program()) && isAlone();
}

/** `assess` on another thread, which `stop` ends. */
export async function assessAside(
  plan: Plan,
  experiment: Experiment,
  extras: Extras,
  stop: AbortSignal,
): Promise<Entry> {
  const worker = new Worker(program());
  const cloneable = { ...experiment, signal: undefined, onProgress: undefined };
  const sent = withIdMaps(cloneable, ({ ids }) => ({ ids }) as IdMap);
  const { model, options } = plan;
  try {
    worker.postMessage({ model, options, experiment: sent, maxQueries: extras.maxQueries } satisfies SideJob);
    const [entry] = await once(worker, 'message', { signal: stop });
    return entry;
  } catch (error) {
    stop.throwIfAborted();
    throw error;
  } finally {
    await worker.terminate();
  }
}
