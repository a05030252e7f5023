import {
  toDataset,
  type AttributeValue,
  type Dataset,
  type DatasetInput,
  type Holdout,
  type Id,
  type Items,
} from '@rec/data';
import { checkOptions, checkOverlap, checkValue, fingerprint, oneOf, rule, show, type Rules } from '@rec/data/internal';
import { withRanks, type DeviceOptions, type HostTensors, type Ranks } from '@rec/tensor-core';
import { DEVICES, writeOnce } from '@rec/tensor-core/internal';
import { writeBytes } from '#platform';
import {
  attributeEdit,
  attributesOf,
  carriedOver,
  removal,
  type AttributeRow,
  type Edit,
} from './catalogue/attributes';
import { describes, emptyCatalogue, grown, type Additions, type Catalogue } from './catalogue/catalogue';
import { storableOptions } from './files/container';
import {
  decodeModel,
  encodeModel,
  SAVE_RULES,
  type ModelState,
  type ModelFile,
  type SaveOptions,
} from './files/model-file';
import { infoOf, type ModelInfo } from './info';
import { withNewRows } from './network/new-rows';
import { provenanceOf, queryFingerprint, type Provenance } from './provenance';
import type { History } from './serving/history';
import { rankItems, type RankOptions } from './serving/rank';
import { recommendEach, similarItems, type Recommendation, type RecommendOptions } from './serving/recommend';
import type { SimilarOptions } from './serving/rules';
import type { Ranker, Scorer } from './serving/scorer';
import {
  FIT_RULES,
  ITEMS,
  REFIT_RULES,
  untrained,
  UPDATE_RULES,
  type FitOptions,
  type FitSummary,
  type RefitOptions,
  type UpdateOptions,
} from './training/fit-options';
import { firstReleaseOptions } from './training/first-release';
import { eventCounts, noValidation, withValidationEvents } from './training/refit';
import { identifyData } from './training/identity';
import { countOldEvents, newTransitions } from './training/new-events';

/** Where a model runs. A model file does not record it. */
export type Placement = Pick<DeviceOptions, 'device' | 'threads'>;

export const PLACEMENT_RULES: Rules<Placement> = {
  device: oneOf(DEVICES),
  threads: rule(
    'a whole number from 1 to 256',
    (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 256,
  ),
};

export interface ModelClass<Model extends Recommender = Recommender> {
  new (options?: never): Model;
  readonly name: string;
  readonly modelName?: string;
}

/** Where an update starts from. */
export interface Start {
  options: object;
  /** Options for this update alone. */
  overrides: object;
  /** With rows for the new items. */
  weights: HostTensors;
  /** For each user, how many of their events were learned from before. */
  oldEvents: Int32Array;
  /** Whether the data holds all that was learned before, so that a model may as well learn it all again. */
  refit?: boolean;
}

/** What to learn from. The catalogue holds every item of the data. */
export interface TrainingInput {
  data: Dataset;
  catalogue: Catalogue;
  start?: Start;
  ranks: Ranks;
  /** @internal For a resumed run of the first release: the options that it settled otherwise, with null for unset. */
  former?: Record<string, unknown>;
}

/** The outcome of training. After an abort it is the best so far, if there is any. */
export interface TrainingResult {
  scorer: Scorer;
  /** The options, with the defaults filled in. */
  options: object;
  summary: FitSummary;
  /** Why training ended early: an abort, unless it `failed`. */
  stopped?: { reason: unknown; failed?: boolean };
  validatedWithSeen?: boolean;
}

/** The hooks of a model that serves as a part of another, whose catalogue it shares. */
export interface Part {
  describe(catalogue: Catalogue, data: Dataset, items?: Items): Catalogue;
  learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult>;
  rebuild(state: ModelState): Promise<Scorer>;
}

type Outcome = TrainingResult & Pick<ModelState, 'catalogue' | 'provenance'>;

interface Trained extends Ranker {
  options: object;
  provenance: Provenance;
  /** Of the last training in this process. */
  bestEpoch?: number;
  /** One for the model, and one for each call in progress. The last to let go disposes of the scorer. */
  holders: number;
}

/** Keys of the methods that only this package calls. */
export const WITH_RANKER = Symbol.for('rec.withRanker');
export const AS_PART = Symbol.for('rec.asPart');
const RESTORE = Symbol.for('rec.restore');

/** The name in a model's files: its class's own `static modelName`, which survives minifiers, else the class's name. */
export function modelName(Class: Pick<ModelClass, 'name' | 'modelName'>): string {
  return Object.hasOwn(Class, 'modelName') ? Class.modelName! : Class.name;
}

export async function restoreModel<Model extends Recommender>(
  Class: ModelClass<Model>,
  file: ModelFile,
  placement: Placement,
  userClasses: readonly ModelClass[] = [],
): Promise<Model> {
  const model = constructStored(Class, file.options, placement);
  await model[RESTORE](file, userClasses);
  return model;
}

/** An untrained model with the options of a file. */
export function constructStored<Model extends Recommender>(
  Class: ModelClass<Model>,
  options: object,
  placement: Placement,
): Model {
  const lostLoss = (): never => {
    throw new Error(
      'This model was trained with a loss function, which its file cannot hold. To train, construct it anew.',
    );
  };
  const custom = 'loss' in options && options.loss === 'custom';
  const { device, threads } = placement; // never the file's choice
  try {
    return new Class({ ...options, ...(custom && { loss: lostLoss }), device, threads } as never);
  } catch (cause) {
    throw new Error(`The file is damaged, or comes from a later release of rec. ${(cause as Error).message}`, {
      cause,
    });
  }
}

function defined<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;
}

function release(trained: Trained | undefined): void {
  if (trained && --trained.holders === 0) trained.scorer.dispose();
}

/** The contract of every model. A subclass says how to learn a scorer, and how to rebuild one from a file. */
export abstract class Recommender<Options extends object = object> {
  /** The options given, less those of the placement. */
  protected readonly given: Options;
  protected readonly placement: Placement;
  /** @internal The classes that `load` was given, one of which may be a part of this model. */
  protected userClasses: readonly ModelClass[] = [];
  private state?: Trained;
  /** During a change: the edits made since it began, which its outcome must get too. */
  private lateEdits?: Edit[];

  protected constructor(options: Options & Placement, rules: Rules<Options>) {
    checkOptions(modelName(new.target), options, { ...rules, ...PLACEMENT_RULES } as Rules<Options & Placement>);
    const { device, threads, ...rest } = options;
    this.placement = { device, threads };
    this.given = defined(rest) as Options;
  }

  protected abstract learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult>;
  protected abstract rebuild(state: ModelState): Promise<Scorer>;
  /** What to use as the items' descriptions, if not those given. `known` is the catalogue, unless the fit is fresh. */
  protected prepareItems?(
    given: Pick<Additions, 'data' | 'items'>,
    known?: Catalogue,
    signal?: AbortSignal,
  ): Promise<Items | undefined>;
  /** Adds to the catalogue of a fresh fit what else the model reads, such as item features. */
  protected describe?(catalogue: Catalogue, data: Dataset, items?: Items, former?: Record<string, unknown>): Catalogue;

  /** Opens the bytes of a file of this model, without pulling the other models into a bundle. */
  static async fromBytes<Model extends Recommender>(
    this: ModelClass<Model>,
    bytes: Uint8Array | ArrayBuffer,
    placement: Placement = {},
  ): Promise<Model> {
    checkOptions('fromBytes', placement, PLACEMENT_RULES);
    const file = decodeModel(bytes);
    if (file.model !== modelName(this)) {
      throw new Error(
        `The file holds a model named ${show(file.model)}, not ${show(modelName(this))}. Open it with load or fromBytes.`,
      );
    }
    return restoreModel(this, file, placement);
  }

  get name(): string {
    return modelName(this.constructor);
  }

  /** Whether it can recommend: it was fitted or loaded, and not disposed. */
  get trained(): boolean {
    return this.state !== undefined;
  }

  /** The options as JSON: once the model is trained, with the defaults that were chosen for its data. */
  get options(): Record<string, unknown> {
    return storableOptions(this.state?.options ?? this.given);
  }

  /** Where the trained model runs: 'native', 'wasm', the name of a tfjs back end, or 'javascript' if it needs neither. */
  get backend(): string {
    return this.current().scorer.backend;
  }

  /** The catalogue. */
  get items(): readonly Id[] {
    return this.current().catalogue.items.ids;
  }

  /** Whether validation ranked the items of each history too, as it does where people often come back to them. */
  get validatedWithSeen(): boolean {
    return this.current().provenance.validatedWithSeen ?? false;
  }

  /** The size of the catalogue, what is known of its items, and what the model was trained on. */
  info(): ModelInfo {
    return infoOf(this.current());
  }

  /** An item's title, if the training data had one. */
  title(item: Id): string | undefined {
    const { items, titles } = this.current().catalogue;
    return titles?.[items.indexOf(item)];
  }

  /** The values that an item has for `where`, `maxPer` and `promote`. */
  attributes(item: Id): Record<string, AttributeValue> {
    return attributesOf(this.current().catalogue, item);
  }

  /**
   * Gives items new values for the attributes that `items` has, such as their stock. Other attributes and other items
   * keep theirs. Nothing is trained, and items that are not in the catalogue are passed over.
   */
  async setAttributes(items: Items | Iterable<AttributeRow>): Promise<void> {
    if (ITEMS.test(items)) checkOverlap('item', this.current().catalogue.items, (items as Items).ids);
    this.edit(attributeEdit(items));
  }

  /** These items are never recommended again, even if they join the catalogue later. They still count in a history. */
  async removeItems(ids: Iterable<Id>): Promise<void> {
    this.edit(removal(ids));
  }

  /** Whether `fit` or `update` was given exactly this data and, if `valid` is passed, no other data or queries. */
  wasTrainedOn(data: DatasetInput, valid?: Holdout): boolean {
    const { trainedOn, validatedOn } = this.current().provenance;
    const nothingElse = !valid || (trainedOn.length === 1 && (!validatedOn || validatedOn === queryFingerprint(valid)));
    return nothingElse && trainedOn.includes(fingerprint(toDataset(data)));
  }

  /**
   * Trains afresh. Until it ends, the model goes on serving what it knew before.
   * An abort rejects with the signal's reason, and keeps the best finished epoch, if there is one.
   */
  async fit(input: DatasetInput, options: FitOptions = {}): Promise<FitSummary> {
    checkOptions('fit', options, FIT_RULES);
    const { valid, signal } = options;
    return this.changeTogether(input, options, async (data, ranks) => {
      if (data.events.length === 0) throw new RangeError('There are no events to learn from.');
      if (options.items) checkOverlap('item', data.items, options.items.ids);
      const items = (await this.prepareItems?.({ data, items: options.items }, undefined, signal)) ?? options.items;
      const plain = grown(emptyCatalogue(), { data, items });
      const former = await firstReleaseOptions(this.name, options, ranks);
      const catalogue = this.describe?.(plain, data, items, former) ?? plain;
      const learned = await this.learn({ data, catalogue, ranks, former }, options);
      return { catalogue, provenance: provenanceOf(data, valid), ...learned };
    });
  }

  /**
   * Goes on training from the present weights, with the options that `fit` settled. New items join the catalogue.
   * `input` holds whole histories, as the model stores none. It serves and aborts as `fit` does.
   */
  async update(input: DatasetInput, options: UpdateOptions = {}): Promise<FitSummary> {
    checkOptions('update', options, UPDATE_RULES);
    const { since, valid, signal, epochs, learningRate, dropout } = options;
    return this.changeTogether(input, options, async (data, ranks) => {
      const old = await this.modelState();
      const oldEvents = countOldEvents(data, since);
      const items = (await this.prepareItems?.({ data, items: options.items }, old.catalogue, signal)) ?? options.items;
      const catalogue = grown(old.catalogue, { data, oldEvents, items });
      const provenance = provenanceOf(data, valid, old.provenance);
      if (epochs === 0 || newTransitions(data, oldEvents) === 0) return this.grow({ ...old, catalogue, provenance });
      const weights = withNewRows(old.weights, catalogue);
      const start = { options: old.options, overrides: defined({ epochs, learningRate, dropout }), weights, oldEvents };
      return { catalogue, provenance, ...(await this.learn({ data, catalogue, start, ranks }, options)) };
    });
  }

  /**
   * After `fit(train, { valid })`, learns from the validation events too, with the options that `fit` settled. Counts
   * are taken again, and a network is trained afresh. Scores on `valid` mean nothing afterwards.
   */
  async refit(input: DatasetInput, options: RefitOptions): Promise<FitSummary> {
    checkOptions('refit', options, REFIT_RULES);
    checkValue('refit: valid', options.valid, REFIT_RULES.valid);
    return this.changeTogether(input, options, async (train, ranks) => {
      if (!this.wasTrainedOn(train, options.valid) || train.users.size !== options.valid.data.users.size)
        throw new RangeError('refit needs the train and valid parts of the split that fit was given.');
      const old = await this.modelState();
      const data = withValidationEvents(train, options.valid);
      const oldEvents = eventCounts(train);
      const catalogue = grown(old.catalogue, { data, oldEvents });
      const provenance = provenanceOf(data, undefined, old.provenance);
      const weights = withNewRows(old.weights, catalogue);
      const start = { options: old.options, overrides: {}, weights, oldEvents, refit: true };
      const training = { ...options, valid: noValidation(data), epochs: options.epochs ?? this.current().bestEpoch };
      return { catalogue, provenance, ...(await this.learn({ data, catalogue, start, ranks }, training)) };
    });
  }

  /** Adds items that have no events yet, by their descriptions alone. Nothing is trained, and no other score changes. */
  async addItems(items: Items): Promise<void> {
    checkValue('addItems: items', items, ITEMS);
    await this.change(items, async () => {
      const old = await this.modelState();
      if (!old.catalogue.features) {
        throw new Error(
          'This model has no item features, so a new item needs events. Use update, or fit it with { items }, and under a preset with features: true.',
        );
      }
      const prepared = (await this.prepareItems?.({ items }, old.catalogue)) ?? items;
      const catalogue = grown(old.catalogue, { items: prepared });
      const blank = items.ids.ids.filter((id) => old.catalogue.items.indexOf(id) < 0 && !describes(catalogue, id));
      if (blank.length > 0) {
        console.warn(
          `rec: ${blank.length} of the new items, such as ${show(blank[0])}, have no vector and no word that the model knows. Their scores mean nothing until an update brings events for them.`,
        );
      }
      return this.grow({ ...old, catalogue });
    });
  }

  /** What comes after a history. Unknown items are skipped, and a history with none known gets the popular items. */
  async recommend(history: History, options: RecommendOptions = {}): Promise<Recommendation[]> {
    return (await this.recommendMany([history], options))[0];
  }

  /** `options` are for all the histories, or a function from a history's index to its own. */
  recommendMany(
    histories: Iterable<History>,
    options: RecommendOptions | ((index: number) => RecommendOptions | undefined) = {},
  ): Promise<Recommendation[][]> {
    return this[WITH_RANKER]((ranker) => recommendEach(ranker, [...histories], options));
  }

  /**
   * Puts the given items in order for a history, such as the results of a search. Each comes back once, seen or not.
   * Those that are unknown, removed or in the cart come last, in the given order, with the score -Infinity.
   */
  rank(history: History, items: Iterable<Id>, options: RankOptions = {}): Promise<Recommendation[]> {
    return this[WITH_RANKER]((ranker) => rankItems(ranker, history, items, options));
  }

  similar(item: Id, options: SimilarOptions = {}): Promise<Recommendation[]> {
    return this[WITH_RANKER]((ranker) => similarItems(ranker, item, options));
  }

  async toBytes(options: SaveOptions = {}): Promise<Uint8Array> {
    checkOptions('toBytes', options, SAVE_RULES);
    return encodeModel({ model: this.name, ...(await this.modelState()) }, options);
  }

  /** Writes a safetensors file. An existing file is replaced in one step, or not at all. Under mpirun, rank 0 writes. */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    checkOptions('save', options, SAVE_RULES);
    const state = await this.modelState();
    await writeOnce(String(path), () => writeBytes(path, encodeModel({ model: this.name, ...state }, options)));
  }

  /** Frees the weights, once the calls in progress have ended. */
  dispose(): void {
    this.adopt(undefined);
  }

  /** @internal */
  async [WITH_RANKER]<T>(use: (ranker: Ranker & Pick<ModelState, 'provenance'>) => Promise<T>): Promise<T> {
    const trained = this.current();
    trained.holders++;
    try {
      return await use({ ...trained });
    } finally {
      release(trained);
    }
  }

  /** @internal */
  [AS_PART](): Part {
    return {
      describe: (catalogue, data, items) => this.describe?.(catalogue, data, items) ?? catalogue,
      learn: (input, options) => this.learn(input, options),
      rebuild: (state) => this.rebuild(state),
    };
  }

  /** @internal */
  async [RESTORE](file: ModelFile, userClasses: readonly ModelClass[]): Promise<void> {
    this.userClasses = userClasses;
    const { catalogue, provenance } = file;
    const options = this.given;
    this.adopt({ catalogue, scorer: await this.rebuild({ ...file, options }), options, provenance, holders: 1 });
  }

  private modelState(): Promise<ModelState> {
    return this[WITH_RANKER](async ({ scorer, catalogue }) => {
      const { options, provenance } = this.current();
      return { options, provenance, catalogue, weights: await scorer.weights() };
    });
  }

  /** The present weights, under a larger catalogue. */
  private async grow({ options, provenance, catalogue, weights }: ModelState): Promise<Outcome> {
    const scorer = await this.rebuild({ options, provenance, catalogue, weights: withNewRows(weights, catalogue) });
    return { options, provenance, catalogue, scorer, summary: untrained() };
  }

  /** Calls in progress keep the catalogue that they began with. */
  private edit(edit: Edit): void {
    const trained = this.current();
    trained.catalogue = edit(trained.catalogue);
    this.lateEdits?.push(edit);
  }

  /** Runs one change at a time, and then serves its outcome, with the attributes of `items`. */
  private async change(items: Items | undefined, work: () => Promise<Outcome>): Promise<FitSummary> {
    if (this.lateEdits) throw new Error('This model is already being trained. Wait for that call, or abort it.');
    const edits = items ? [attributeEdit(items)] : [];
    this.lateEdits = edits;
    try {
      const { summary, stopped, validatedWithSeen, ...trained } = await work();
      const provenance = { ...trained.provenance, ...defined({ validatedWithSeen }) };
      const catalogue = edits.reduce(
        (edited, edit) => edit(edited),
        carriedOver(trained.catalogue, this.state?.catalogue),
      );
      // What a failure leaves is better than nothing, but must not replace a model that works.
      if (stopped?.failed && this.state) trained.scorer.dispose();
      else this.adopt({ ...trained, catalogue, provenance, bestEpoch: summary.bestEpoch, holders: 1 });
      if (stopped) throw stopped.reason;
      return summary;
    } finally {
      this.lateEdits = undefined;
    }
  }

  /** A change that learns from data, which under mpirun all ranks make together. */
  private changeTogether(
    input: DatasetInput,
    { signal, items }: Pick<FitOptions, 'signal' | 'items'>,
    work: (data: Dataset, ranks: Ranks) => Promise<Outcome>,
  ): Promise<FitSummary> {
    const together = async (ranks: Ranks): Promise<Outcome> => {
      signal?.throwIfAborted();
      const data = toDataset(input);
      if (ranks.size > 1) ranks.agree({ model: this.name, ...identifyData(data), ...storableOptions(this.given) });
      return work(data, ranks);
    };
    return this.change(items, () => withRanks(together, signal));
  }

  private adopt(trained: Trained | undefined): void {
    release(this.state);
    this.state = trained;
  }

  private current(): Trained {
    if (!this.state) throw new Error('This model is not trained, or was disposed. Call fit, or load a model file.');
    return this.state;
  }
}
