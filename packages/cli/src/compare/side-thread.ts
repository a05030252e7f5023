// TGH takes about as long as the other baselines together, so it is assessed beside them, on a thread of its own.
import type { Dataset, Holdout, IdMap } from '@rec/data';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { UNDER_MPIRUN } from '../ranks';
import { isSearch, type Options, type Plan } from '../search/plan';
import type { Entry, Experiment, Extras } from './assess';

/** What side-worker.ts is given. */
export interface SideJob {
  model: string;
  options: Options;
  experiment: Experiment;
  maxQueries?: number;
}

/** On less data, starting the thread costs more time than it saves. */
const FEWEST_EVENTS = 20_000;
/** The thread works on a copy of the data, which on more would cost much memory. */
const MOST_EVENTS = 2_000_000;

/** A journal, other ranks and a device of the user's choice all belong to the main thread. */
export function suitsSideThread(plan: Plan, { train, journal }: Experiment): boolean {
  const { threads = availableParallelism(), device } = plan.options;
  const needsMainThread = Boolean(journal) || UNDER_MPIRUN || device !== undefined || isSearch(plan);
  const isWorthIt = train.events.length >= FEWEST_EVENTS && train.events.length <= MOST_EVENTS;
  return plan.model === 'tgh' && threads !== 1 && isWorthIt && !needsMainThread;
}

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
    examples: examples && ofHoldout(examples),
    items: items && { ...items, ids: replace(items.ids) },
  };
}

/** `assess` on a new thread, which the signal ends. */
export async function assessAside(
  { model, options }: Plan,
  experiment: Experiment,
  { maxQueries }: Extras,
  signal: AbortSignal,
): Promise<Entry> {
  const sent = withIdMaps(experiment, ({ ids }) => ({ ids }) as IdMap);
  const workerData: SideJob = { model, options, experiment: sent, maxQueries };
  const worker = new Worker(new URL('side-worker.js', import.meta.url), { workerData });
  signal.addEventListener('abort', () => worker.terminate());
  let entry: Entry | undefined;
  worker.on('message', (message: Entry) => (entry = message));
  // By its exit, the thread's warnings have been printed too.
  await once(worker, 'exit');
  if (!entry) throw new Error('Its thread ended without a result.');
  return entry;
}
