// One request: whose it is, which model answers it, and the record of what was shown.
import { MOMENT } from '@rec/data/internal';
import { checkOptions, checkValue } from '@rec/data/internal/options';
import type { History, Recommender } from '@rec/models';
import type { Database } from '../database/database';
import { readState, type State } from '../database/queries';
import { unavailable } from '../errors';
import { keyOf } from '../events/keys';
import { recentPerson, type Ids } from '../events/people';
import { historyEvent } from '../events/rows';
import { entriesOf, entryFor, type ArmName, type Entrant } from '../experiments/arms';
import { allExperiments, controlOf, type ExperimentRow } from '../experiments/plans';
import { VIEWER_OPTIONS, type Viewer } from '../options';
import { DAY, NO_TIME, toMilliseconds } from '../time';
import type { LiveModel } from './live-model';
import type { Models } from './models';
import { newListId, type ShownLog } from './shown';

export interface Shown {
  /** The id under which the shown items are stored. Give it to `track` with a click on one of them. */
  list: string;
  /** Null if the items are what is trending, or if there are none to show. */
  version: number | null;
  /** The person's arm in each running experiment. */
  arms?: Record<string, ArmName>;
  /** Present if the database did not answer, so that the list is that of a visitor with no past. */
  degraded?: true;
}

export interface Serving {
  /** Up to date with the site's items. Use it at once, and neither change it nor dispose of it. None without events. */
  model: Recommender | undefined;
  version: number | null;
  /** It changes whenever the model or its items do. */
  revision: string;
  degraded?: true;
}

/** What the database knows of a request. */
interface Known {
  state: State;
  user?: string;
  history: History;
  /** The time of the history's last event. */
  lastTime: number;
  entries: Entrant[];
}

/** Makes the shelves of a request. `time` is the site's present, for a request that names none. */
type Fill<Shelf> = (model: Recommender | undefined, history: History, time?: Date) => Promise<Shelf[]>;

/** A page waits no longer than this for the database. */
const PATIENCE_MS = 2_000;
/** A log that goes on so long after the model's last event has a gap, as when an old export is tried out. */
const LONGEST_GAP = 90 * DAY;

/** The time of the site's latest event. In a live shop that is now, and in a replay of the past it is then. */
function presentOf({ state, lastTime }: Known, live?: LiveModel): Date | undefined {
  const latest = Math.min(Date.now(), state.last_time ?? NO_TIME);
  const learned = live?.learnedUntil ?? latest;
  const present = Math.max(lastTime, latest > learned + LONGEST_GAP ? learned : latest);
  return present === NO_TIME ? undefined : new Date(present);
}

export class Service {
  private experiments: { revision: number; running: ExperimentRow[] } = { revision: -1, running: [] };
  private isDown = false;
  private isProbing = false;

  constructor(
    private readonly database: Database,
    private readonly salt: string,
    private readonly models: Models,
    private readonly shown: ShownLog,
    private readonly onError: (error: Error) => void,
  ) {}

  async serving(): Promise<Serving> {
    const state = await this.patiently(() => this.readState());
    const found = state && (await this.orNothing(async () => ({ live: await this.inService(state) })));
    const live = found ? found.live : this.models.latest;
    const serving = { model: live?.model, version: live?.version ?? null, revision: live?.revision ?? 'none' };
    return found ? serving : { ...serving, degraded: true };
  }

  async answer<Shelf extends { items: { item: unknown }[] }>(
    { time: asked, ...viewer }: Viewer & { time?: unknown },
    fill: Fill<Shelf>,
  ): Promise<Shown & { shelves: Shelf[] }> {
    const { user, visitor, history: given, preview } = viewer;
    // An application often has null for the customer of a visitor who is not logged in.
    checkOptions('the request', { ...viewer, user: user ?? undefined, visitor: visitor ?? undefined }, VIEWER_OPTIONS);
    if (asked !== undefined) checkValue('the request: time', asked, MOMENT);
    const ids: Ids = given ? {} : { user: user?.toString(), visitor: visitor?.toString() };
    const time = Date.now();
    const known = await this.patiently(() => this.readKnown(ids));

    const knownUser = known?.user ?? ids.user;
    const id = knownUser ?? ids.visitor;
    const key = id === undefined ? null : keyOf(this.salt, knownUser === undefined ? 'visitor' : 'user', id);
    const running = key === null ? [] : this.experiments.running;
    const entered = asked === undefined ? time : Math.max(0, Math.min(time, toMilliseconds(asked)));
    const entries = running.map((one) => entryFor(one, { id: id!, key: key!, time: entered }, known?.entries ?? []));
    const holdout = running.find((_, place) => entries[place].arm === 'control');
    const control = holdout && controlOf(holdout);
    const found = known && (await this.orNothing(async () => ({ live: await this.choose(known.state, control) })));
    const live = found ? found.live : control === 'none' ? undefined : this.models.latest;

    const shelves = await fill(live?.model, given ?? known?.history ?? [], known && presentOf(known, live));
    const shown: Shown = { list: newListId(time), version: live?.version ?? null };
    if (running.length > 0) shown.arms = Object.fromEntries(entries.map(({ experiment, arm }) => [experiment, arm]));
    if (!found) shown.degraded = true;
    if (!preview) {
      const items = JSON.stringify(shelves.map((shelf) => shelf.items.map(({ item }) => String(item))));
      const fresh = found ? entries.filter((entry) => !known!.entries.includes(entry)) : [];
      this.shown.add({ id: shown.list, time, person: key, version: shown.version, shelves: items }, fresh);
    }
    return { ...shown, shelves };
  }

  private async readState(): Promise<State> {
    const state = await readState(this.database.read);
    if (state.experiments_revision !== this.experiments.revision) {
      const running = (await allExperiments(this.database.read)).filter(({ stopped }) => stopped === null);
      this.experiments = { revision: state.experiments_revision, running };
    }
    return state;
  }

  private async readKnown(ids: Ids): Promise<Known> {
    const { read } = this.database;
    const [state, { user, visitors, events }] = await Promise.all([this.readState(), recentPerson(read, ids)]);
    const known = { state, user, history: events.map(historyEvent), lastTime: events.at(-1)?.time ?? NO_TIME };
    if (this.experiments.running.length === 0) return { ...known, entries: [] };
    const keys = visitors.map((visitor) => keyOf(this.salt, 'visitor', visitor));
    if (user !== undefined) keys.push(keyOf(this.salt, 'user', user));
    return { ...known, entries: [...this.shown.waitingEntries(keys), ...(await entriesOf(read, keys))] };
  }

  private async inService(state: State): Promise<LiveModel | undefined> {
    const live = await this.models.serving(state);
    this.models.keepOnly([state.serving, ...this.experiments.running.map(controlOf)]);
    return live;
  }

  private async choose(state: State, control?: ReturnType<typeof controlOf>): Promise<LiveModel | undefined> {
    if (control === undefined) return this.inService(state);
    if (control === 'none') return undefined;
    return (control !== 'trending' && (await this.models.version(control, state))) || this.models.trending(state);
  }

  /** Gives nothing if the database fails. An outage is reported once. */
  private async orNothing<T>(read: () => Promise<T>): Promise<T | undefined> {
    try {
      const result = await read();
      this.isDown = false;
      return result;
    } catch (error) {
      if ((error as Error).name !== 'UnavailableError') throw error;
      if (!this.isDown) this.onError(new Error(`${(error as Error).message} Lists go without people's pasts.`));
      this.isDown = true;
      return undefined;
    }
  }

  /** The same, and also if the database hangs. While it does, one request at a time waits for it. */
  private async patiently<T>(read: () => Promise<T>): Promise<T | undefined> {
    if (this.isDown && this.isProbing) return undefined;
    this.isProbing = this.isDown;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(unavailable(this.database.name, new Error('it does not answer'))), PATIENCE_MS);
    });
    try {
      return await this.orNothing(() => Promise.race([read(), late]));
    } finally {
      clearTimeout(timer);
      this.isProbing = false;
    }
  }
}
