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
    examples: examples && ofHoldout(examples),
    items: items && { ...items, ids: replace(items.ids) },
  };
}

/** A thread for one plan. It loads its code while the data is read, and keeps the process alive only while it works. */
export class SideThread {
  private readonly worker = new Worker(new URL('side-worker.js', import.meta.url));
  private readonly exit = once(this.worker, 'exit');

  constructor(readonly plan: Plan) {
    this.worker.unref();
    // A failure is reported by `assess`, if the thread is needed.
    this.exit.catch(() => {});
  }

  isWorthUsing({ train: { events } }: Experiment): boolean {
    return events.length >= FEWEST_EVENTS && events.length <= MOST_EVENTS;
  }

  async assess(experiment: Experiment, { maxQueries }: Extras): Promise<Entry> {
    const { model, options } = this.plan;
    const sent = withIdMaps(experiment, ({ ids }) => ({ ids }) as IdMap);
    let entry: Entry | undefined;
    this.worker.ref();
    this.worker.on('message', (message: Entry) => (entry = message));
    this.worker.postMessage({ model, options, experiment: sent, maxQueries } satisfies SideJob);
    // By its exit, the thread's warnings have been printed too.
    await this.exit;
    if (!entry) throw new Error('Its thread ended without a result.');
    return entry;
  }

  end(): void {
    void this.worker.terminate();
  }
}

/** Other ranks and a device of the user's choice belong to the main thread. */
export function sideThreadFor(baselines: Plan[]): SideThread | undefined {
  const plan = baselines.find(({ model }) => model === 'tgh');
  if (!plan || UNDER_MPIRUN || isSearch(plan)) return undefined;
  const { threads = availableParallelism(), device } = plan.options;
  return threads !== 1 && device === undefined ? new SideThread(plan) : undefined;
}
