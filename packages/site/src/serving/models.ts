// The models that one process holds: published versions, and what is trending.
import type { Dataset } from '@rec/data';
import { fromBytes, Trending, type LoadOptions } from '@rec/models';
import type { State } from '../database/queries';
import type { Queries } from '../database/tables';
import { datasetOf, latestEvents } from '../events/log';
import { MINUTE } from '../time';
import { readModel } from '../training/versions';
import { LiveModel } from './live-model';

/** What is trending is counted from so many of the latest events. */
const TRENDING_EVENTS = 20_000;
/** A count of so few events is cheap enough to take again for each new one. A larger one waits for this share of new ones. */
const FEW_EVENTS = 1_000;
const NEW_SHARE = 0.05;
/** Each count takes in the whole catalogue, so it stands for a second for each so many items. */
const ITEMS_FOR_A_SECOND = 10_000;
/** How long a replaced model stays alive, for the calls that had been given it. */
const GRACE_MS = 30_000;
const RETRY_MS = 10_000;

interface Count {
  live?: LiveModel;
  state: State;
  events: number;
  time: number;
}

export class Models {
  /** The last one that was in service, for when the database is down. */
  latest?: LiveModel;
  private readonly versions = new Map<number, Promise<LiveModel | undefined>>();
  private readonly leaving = new Map<NodeJS.Timeout, Promise<LiveModel | undefined>>();
  private count?: Count;
  private counting?: Promise<void>;

  constructor(
    private readonly queries: Queries,
    private readonly loadOptions: LoadOptions,
    private readonly onError: (error: Error) => void,
  ) {}

  /** While the version in service cannot be opened, the one before it goes on. */
  async serving(state: State): Promise<LiveModel | undefined> {
    const wanted = state.serving === null ? undefined : await this.version(state.serving, state);
    const earlier = state.serving === null || this.latest?.version === null ? undefined : this.latest;
    const live = wanted ?? (await earlier?.follow(this.queries, state)) ?? (await this.trending(state));
    this.latest = live;
    return live;
  }

  /** Nothing if its file is gone or cannot be opened. */
  async version(version: number, state: State): Promise<LiveModel | undefined> {
    if (!this.versions.has(version)) this.versions.set(version, this.load(version));
    return (await this.versions.get(version))?.follow(this.queries, state);
  }

  /** Nothing if the site has no events. */
  async trending(state: State): Promise<LiveModel | undefined> {
    // A count that was under way may have begun before the events that make this one due.
    for (let attempt = 0; attempt < 2 && this.isDue(state); attempt++) {
      this.counting ??= this.countAgain(state).finally(() => (this.counting = undefined));
      await this.counting;
    }
    return this.count?.live?.follow(this.queries, state);
  }

  /** Lets go of all versions but these and the latest. */
  keepOnly(versions: unknown[]): void {
    for (const [version, loading] of this.versions) {
      if (versions.includes(version) || version === this.latest?.version) continue;
      this.versions.delete(version);
      const timer = setTimeout(() => {
        this.leaving.delete(timer);
        void dispose(loading);
      }, GRACE_MS).unref();
      this.leaving.set(timer, loading);
    }
  }

  async close(): Promise<void> {
    for (const timer of this.leaving.keys()) clearTimeout(timer);
    await Promise.all([...this.versions.values(), ...this.leaving.values()].map(dispose));
  }

  private async load(version: number): Promise<LiveModel | undefined> {
    try {
      const file = await readModel(this.queries, version, 'final');
      if (!file) throw new Error('Its model is no longer stored.');
      return new LiveModel(await fromBytes(file, this.loadOptions), version, `version ${version}`);
    } catch (error) {
      if ((error as Error).name === 'UnavailableError') {
        this.versions.delete(version);
        throw error;
      }
      this.onError(new Error(`Version ${version} cannot be served. ${(error as Error).message}`));
      setTimeout(() => this.versions.delete(version), RETRY_MS).unref();
      return undefined;
    }
  }

  private isDue({ log_revision, last_event }: State): boolean {
    const { count } = this;
    if (!count || log_revision > count.state.log_revision) return true;
    const added = (last_event ?? 0) - (count.state.last_event ?? 0);
    const age = Date.now() - count.time;
    const restSeconds = Math.floor((count.live?.model.items.length ?? 0) / ITEMS_FOR_A_SECOND);
    if (added <= 0 || (restSeconds > 0 && age < 1000 * restSeconds)) return false;
    return count.events < FEW_EVENTS || added >= NEW_SHARE * count.events || age > MINUTE;
  }

  private async countAgain(state: State): Promise<void> {
    const { rows, read } = await latestEvents(this.queries, TRENDING_EVENTS);
    const data = await datasetOf([rows]);
    const model = data && (await trendingIn(data));
    const live = model && new LiveModel(model, null, `trending ${state.log_revision} ${state.last_event}`);
    await live?.follow(this.queries, state);
    this.count = { live, state, events: read, time: Date.now() };
  }
}

/** Nothing if the model refuses the events, as it does when each is a fee, a return or a dislike. */
async function trendingIn(data: Dataset): Promise<Trending | undefined> {
  const model = new Trending();
  try {
    await model.fit(data);
    return model;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

async function dispose(loading: Promise<LiveModel | undefined>): Promise<void> {
  (await loading.catch(() => undefined))?.model.dispose();
}
