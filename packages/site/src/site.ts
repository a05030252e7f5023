import type { DatasetInput, Id, Items } from '@rec/data';
import { callback, checkOptions, checkValue, defaultsOf, rule, wholeNumber } from '@rec/data/internal/options';
import type { LoadOptions, PageOptions, Recommendation, Recommender, RecommendOptions, Shelf } from '@rec/models';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { audienceOf, type Prospect } from './audience';
import type { Database } from './database/database';
import { openDatabase } from './database/open';
import { mapInTurns, readState } from './database/queries';
import { activityOf, type Activity } from './events/activity';
import { forget } from './events/forget';
import { importEvents, type ImportResult } from './events/import';
import { wholePerson, type Ids } from './events/people';
import { storedEvent, type StoredEvent } from './events/rows';
import { track, type TrackResult } from './events/track';
import { outcomesOf } from './experiments/outcomes';
import {
  allExperiments,
  describeExperiment,
  findExperiment,
  startExperiment,
  stopExperiment,
  type Experiment,
} from './experiments/plans';
import { resultOf, type ExperimentResult } from './experiments/result';
import { isItems } from './items/description';
import { keyedAsEvents } from './items/read';
import { setItems, type SetItemsResult } from './items/write';
import {
  ACTIVITY_OPTIONS,
  AUDIENCE_OPTIONS,
  EXPERIMENT_OPTIONS,
  ID,
  NAME,
  SET_ITEMS_OPTIONS,
  TRAIN_OPTIONS,
  type ActivityOptions,
  type AudienceOptions,
  type ExperimentPlan,
  type ItemRow,
  type SetItemsOptions,
  type SiteEvent,
  type TrainOptions,
  type Viewer,
} from './options';
import { Models } from './serving/models';
import { Service, type Serving, type Shown } from './serving/service';
import { expireLists, findList, ShownLog, type ShownList } from './serving/shown';
import { MINUTE } from './time';
import { train, type TrainResult } from './training/train';
import { expireVersions, listVersions, rollback, type Version } from './training/versions';

export interface SiteOptions extends LoadOptions {
  /** Is told of faults that fail no call, such as lists served while the database is down. By default they are warnings. */
  onError?: (error: Error) => void;
}

export interface Entry extends Recommendation {
  title?: string;
}

export interface SiteShelf extends Shelf {
  items: Entry[];
}

/** A user's id, or a visitor's. A visitor who has logged in stands for that user. */
export type Who = Id | { visitor: Id };

const EXPIRY_INTERVAL = 10 * MINUTE;
/** Loading a model checks these. */
const FOR_LOADING = rule('anything', () => true);

function idsOf(owner: string, who: Who): Ids {
  const isVisitor = typeof who === 'object' && who !== null;
  const id = isVisitor ? who.visitor : who;
  if (!ID.test(id)) throw new RangeError(`${owner} needs a user's id, or { visitor }. An id is ${ID.allowed}.`);
  return isVisitor ? { visitor: String(id) } : { user: String(id) };
}

function titled(model: Recommender, items: Recommendation[]): Entry[] {
  return items.map((entry) => {
    const title = model.title(entry.item);
    return title === undefined ? entry : { ...entry, title };
  });
}

/** A shop's events, items, models and experiments. All processes that open one database are one site. */
export class Site {
  private readonly models: Models;
  private readonly shown: ShownLog;
  private readonly service: Service;
  private readonly loadOptions: LoadOptions;
  private readonly timer: NodeJS.Timeout;
  private readonly closing = new AbortController();
  /** What `close` waits for. */
  private readonly pending = new Set<Promise<unknown>>();
  private closed?: Promise<void>;

  /** @internal */
  constructor(
    private readonly database: Database,
    private readonly salt: string,
    { onError = (error) => console.warn(`rec: ${error.message}`), threads = 1, ...loadOptions }: SiteOptions,
  ) {
    this.loadOptions = { threads, ...loadOptions };
    this.models = new Models(database.read, this.loadOptions, onError);
    this.shown = new ShownLog(database, onError);
    this.service = new Service(database, salt, this.models, this.shown, onError);
    const expire = (): void => void this.run(() => this.expire()).catch(onError);
    this.timer = setInterval(expire, EXPIRY_INTERVAL).unref();
    expire();
  }

  /** The address, without its password. */
  get name(): string {
    return this.database.name;
  }

  /** Stores one event or a batch, whole or not at all, and resolves once that is durable. */
  track(events: SiteEvent | readonly SiteEvent[]): Promise<TrackResult> {
    return this.run(() => track(this.database, events));
  }

  /** Stores the events that the site does not have yet, and stops counting the orders that were cancelled since. */
  importEvents(data: DatasetInput): Promise<ImportResult> {
    return this.run(() => importEvents(this.database, data));
  }

  /** Adds or changes items. It counts from the next request on, in every process. */
  setItems(items: Items | readonly ItemRow[], options: SetItemsOptions = {}): Promise<SetItemsResult> {
    return this.run(async () => {
      checkOptions('setItems', options, SET_ITEMS_OPTIONS);
      const { replace = false } = options;
      const keyed = isItems(items) ? await keyedAsEvents(this.database.read, items, replace) : items;
      return setItems(this.database, keyed, replace);
    });
  }

  /** A list for a user or a visitor, with the options of a model's `recommend`. */
  recommend(request: Viewer & RecommendOptions = {}): Promise<Shown & { items: Entry[] }> {
    return this.run(async () => {
      checkValue('recommend: the request', request, REQUEST);
      const { user, visitor, history, preview, time, ...options } = request;
      const { shelves, ...shown } = await this.service.answer(
        { user, visitor, history, preview, time },
        async (model, past, present) => [
          { items: model ? titled(model, await model.recommend(past, { ...options, time: time ?? present })) : [] },
        ],
      );
      return { ...shown, items: shelves[0].items };
    });
  }

  /** Several shelves for a user or a visitor, with the options of a model's `page`. */
  page(request: Viewer & PageOptions): Promise<Shown & { shelves: SiteShelf[] }> {
    return this.run(() => {
      checkValue('page: the request', request, REQUEST);
      const { user, visitor, history, preview, time, ...options } = request;
      checkValue('page: shelves', options.shelves, SHELVES);
      return this.service.answer({ user, visitor, history, preview, time }, async (model, past, present) => {
        if (!model) return options.shelves.map(({ kind }): SiteShelf => ({ kind, items: [] }));
        const shelves = await model.page(past, { ...options, time: time ?? present });
        return shelves.map((shelf) => ({ ...shelf, items: titled(model, shelf.items) }));
      });
    });
  }

  /** What was shown under a list's id, for 30 days. */
  list(id: string): Promise<ShownList | undefined> {
    return this.run(async () => {
      checkValue('list: the id', id, NAME);
      await this.shown.flush();
      return findList(this.database.read, id);
    });
  }

  /** The model in service, for what needs no person, such as `similar`. Before any is published, it is `Trending`. */
  serving(): Promise<Serving> {
    return this.run(() => this.service.serving());
  }

  /** The users most likely to want an item soon, the likeliest first. */
  audience(item: Id, options: AudienceOptions = {}): Promise<Prospect[]> {
    return this.run(async () => {
      checkValue('audience: the item', item, ID);
      checkOptions('audience', options, AUDIENCE_OPTIONS);
      const { model } = await this.service.serving();
      return audienceOf(this.database.read, String(item), options.k ?? AUDIENCE_OPTIONS.k.default!, model);
    });
  }

  /** A person's events that count, oldest first, with those from before they logged in. */
  eventsOf(who: Who): Promise<StoredEvent[]> {
    return this.run(async () => {
      const { events } = await wholePerson(this.database.read, idsOf('eventsOf', who));
      return mapInTurns(
        events.filter(({ cancelled }) => cancelled === null),
        storedEvent,
      );
    });
  }

  /** Deletes a person's events, visitors and shown lists. Versions that learned from them expire in 30 days. */
  forget(who: Who): Promise<{ events: number }> {
    return this.run(async () => {
      const ids = idsOf('forget', who);
      await this.shown.flush();
      return { events: await forget(this.database, ids) };
    });
  }

  /** The events of the last days by type, and how many of them have an item that the site does not know. */
  activity(options: ActivityOptions = {}): Promise<Activity> {
    return this.run(async () => {
      checkOptions('activity', options, ACTIVITY_OPTIONS);
      const { model, version } = await this.service.serving();
      const known = new Set(version === null ? [] : model!.items.map(String));
      return activityOf(this.database.read, options.days ?? ACTIVITY_OPTIONS.days.default!, (item) => known.has(item));
    });
  }

  /** Fits a model in another process, and publishes it unless it is clearly worse than the serving one or than counting. */
  train(options: TrainOptions | Recommender = {}): Promise<TrainResult> {
    return this.run(async () => {
      const given = typeof options === 'object' && TRAIN_OPTIONS.model.test(options) ? { model: options } : options;
      checkOptions('train', given as TrainOptions, TRAIN_OPTIONS);
      const { signal: own, ...others } = given as TrainOptions;
      const signal = own ? AbortSignal.any([own, this.closing.signal]) : this.closing.signal;
      const result = await train(this.database, { ...others, signal }, this.loadOptions);
      if (result.published) await this.service.serving();
      return result;
    });
  }

  /** Every training, newest first, whether it was published or refused. */
  versions(): Promise<Version[]> {
    return this.run(() => listVersions(this.database.read));
  }

  /** Puts the version before the serving one back in service, or else the given one. */
  rollback(version?: number): Promise<{ version: number }> {
    return this.run(async () => {
      if (version !== undefined) checkValue('rollback: the version', version, wholeNumber(1));
      return { version: await rollback(this.database, version) };
    });
  }

  /** From now on, a share of the people get the control's lists in place of the serving model's. */
  startExperiment(plan: ExperimentPlan): Promise<Experiment> {
    return this.run(() => {
      checkOptions('startExperiment', plan, EXPERIMENT_OPTIONS);
      const defaults = defaultsOf(EXPERIMENT_OPTIONS);
      const { name, control, share = defaults.share!, lift = defaults.lift! } = plan;
      checkValue('startExperiment: name', name, EXPERIMENT_OPTIONS.name);
      checkValue('startExperiment: control', control, EXPERIMENT_OPTIONS.control);
      return startExperiment(this.database, { name, control, share, lift });
    });
  }

  /** The result so far. Its intervals hold however often it is read. */
  experiment(name: string): Promise<ExperimentResult> {
    return this.run(() => this.resultOf(name));
  }

  /** Everybody gets the serving model again. It gives the result, in which later events no longer count. */
  stopExperiment(name: string): Promise<ExperimentResult> {
    return this.run(async () => {
      checkValue("An experiment's name", name, NAME);
      await stopExperiment(this.database, name);
      return this.resultOf(name);
    });
  }

  /** Newest first. */
  experiments(): Promise<Experiment[]> {
    return this.run(async () => (await allExperiments(this.database.read)).map(describeExperiment).reverse());
  }

  /** Stops a training, waits for the other calls, and writes the last shown lists. */
  close(): Promise<void> {
    this.closed ??= this.shutDown();
    return this.closed;
  }

  private async shutDown(): Promise<void> {
    clearInterval(this.timer);
    this.closing.abort(new Error('The site was closed, so its training was stopped.'));
    await Promise.allSettled(this.pending);
    await this.shown.close();
    await this.models.close();
    await this.database.close();
  }

  private async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.closing.signal.aborted) throw new Error('The site is closed.');
    const result = work();
    this.pending.add(result);
    try {
      return await result;
    } finally {
      this.pending.delete(result);
    }
  }

  private async resultOf(name: string): Promise<ExperimentResult> {
    checkValue("An experiment's name", name, NAME);
    await this.shown.flush();
    const experiment = await findExperiment(this.database.read, name);
    return resultOf(experiment, await outcomesOf(this.database.read, this.salt, experiment));
  }

  private async expire(): Promise<void> {
    while ((await expireLists(this.database)) && !this.closing.signal.aborted) await nextTurn();
    await expireVersions(this.database);
  }
}

const REQUEST = rule(
  'an object such as { user }',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
const SHELVES = rule("a list such as [{ kind: 'new' }]", (value) => Array.isArray(value) && value.every(REQUEST.test));

/** Opens a site in a SQLite file, or at a postgres:// address. Its tables are made or brought up to date. */
export async function openSite(address: string, options: SiteOptions = {}): Promise<Site> {
  const rules = { onError: callback, device: FOR_LOADING, threads: wholeNumber(1), models: FOR_LOADING };
  checkOptions('openSite', options, rules);
  const database = await openDatabase(address);
  let site: Site | undefined;
  try {
    await expireVersions(database);
    site = new Site(database, (await readState(database.read)).salt, options);
    // The model is loaded now, so that there are lists even if the database goes down before the first request.
    await site.serving();
    return site;
  } catch (error) {
    await (site ?? database).close();
    throw error;
  }
}
