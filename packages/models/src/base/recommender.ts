import { toDataset, type AttributeValue, type DatasetInput, type Holdout, type Id, type Items } from '@rec/data';
import { checkOverlap, itemsFor } from '@rec/data/internal';
import { checkOptions, checkValue, type Rules } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { withRanks, type Ranks } from '@rec/tensor-core';
import { writeOnce } from '@rec/tensor-core/internal';
import { writeBytes } from '#platform';
import { attributeEdit, attributesOf, removal, type AttributeRow } from '../catalogue/attributes';
import { addToCatalogue, type Additions } from '../catalogue/catalogue';
import { infoOf, type ModelInfo } from '../catalogue/info';
import { itemFileEdit, SET_ITEMS_OPTIONS, type SetItemsOptions } from '../catalogue/item-file';
import { ITEMS, withoutUndefined } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import {
  FIT_RULES,
  REFIT_RULES,
  UPDATE_RULES,
  type FitOptions,
  type FitSummary,
  type RefitOptions,
  type UpdateOptions,
} from '../contract/fit-options';
import {
  PLACEMENT_RULES,
  type CatalogueSource,
  type ModelPart,
  type ModelState,
  type Placement,
  type TrainingInput,
  type TrainingResult,
} from '../contract/model';
import type { Scorer } from '../contract/scorer';
import { storableOptions } from '../files/container';
import { decodeModel, encodeModel, SAVE_RULES, type ModelFile, type SaveOptions } from '../files/model-file';
import { recordsTrainingOn } from '../files/provenance';
import type { History } from '../serving/history';
import type { RankOptions, RecommendOptions, SimilarOptions } from '../serving/options';
import { pageFor, type PageOptions, type Shelf } from '../serving/page';
import { rankItems } from '../serving/rank';
import { recommendEach, similarItems, type Recommendation } from '../serving/recommend';
import { identifyData } from '../training/identity';
import { fitted, grown, refitted, updated, withAddedItems, type Hooks, type Input } from './changes';
import { constructStored, modelName } from './model-class';
import { ModelHolder, type ChangeResult, type ModelVersion } from './model-holder';

export interface ModelClass<Model extends Recommender = Recommender> {
  new (options?: never): Model;
  readonly name: string;
  readonly modelName?: string;
}

/** Keys of the methods that only this package calls. */
export const WITH_SCORER = Symbol.for('rec.withScorer');
const RESTORE = Symbol.for('rec.restore');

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

/** The contract of every model. A subclass says how to learn a scorer, and how to rebuild one from a file. */
export abstract class Recommender<Options extends object = object> {
  /** The options given, less those of the placement. */
  protected readonly given: Options;
  protected readonly placement: Placement;
  /** @internal The classes that `load` was given, one of which may be a part of this model. */
  protected userClasses: readonly ModelClass[] = [];
  private readonly state = new ModelHolder();

  protected constructor(options: Options & Placement, rules: Rules<Options>) {
    checkOptions(modelName(new.target), options, { ...rules, ...PLACEMENT_RULES } as Rules<Options & Placement>);
    const { device, threads, ...rest } = options;
    this.placement = { device, threads };
    this.given = withoutUndefined(rest) as Options;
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
  protected extendCatalogue?(catalogue: Catalogue, source: CatalogueSource): Catalogue;
  /** True for a model that itself keeps one person from shaping the others' lists. It then gets all their events. */
  protected boundsPeople?(): boolean;
  /** True for a model that learns only from one event following another. */
  protected needsTransitions?(): boolean;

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

  /** @internal The hooks by which one model trains and serves another as a part of itself. */
  protected static partOf(model: Recommender): ModelPart {
    return {
      name: model.name,
      options: model.options,
      extendCatalogue: (catalogue, source) => model.extendCatalogue?.(catalogue, source) ?? catalogue,
      learn: (input, options) => model.learn(input, options),
      rebuild: (state) => model.rebuild(state),
    };
  }

  get name(): string {
    return modelName(this.constructor);
  }

  /** Whether it can recommend: it was fitted or loaded, and not disposed. */
  get trained(): boolean {
    return !this.state.isEmpty;
  }

  /** The options as JSON: once the model is trained, with the defaults that were chosen for its data. */
  get options(): Record<string, unknown> {
    return storableOptions(this.trained ? this.state.current.options : this.given);
  }

  /** Where the trained model runs: 'native', 'wasm', the name of a tfjs back end, or 'javascript' if it needs neither. */
  get backend(): string {
    return this.state.current.scorer.backend;
  }

  /** The catalogue. */
  get items(): readonly Id[] {
    return this.state.current.catalogue.items.ids;
  }

  /** Whether validation ranked the items of each history too, as it does where people often come back to them. */
  get validatedWithSeen(): boolean {
    return this.state.current.provenance.validatedWithSeen ?? false;
  }

  /** The size of the catalogue, what is known of its items, and what the model was trained on. */
  info(): ModelInfo {
    return infoOf(this.state.current);
  }

  /** An item's title: that of the latest item file, else that of the log. */
  title(item: Id): string | undefined {
    const { items, titles } = this.state.current.catalogue;
    return titles?.[items.indexOf(item)];
  }

  /** The values that an item has for `where`, `maxPer` and `promote`. */
  attributes(item: Id): Record<string, AttributeValue> {
    return attributesOf(this.state.current.catalogue, item);
  }

  /**
   * Gives items new values for the attributes that `items` has, such as their stock. Other attributes and other items
   * keep theirs. Nothing is trained, and items that are not in the catalogue are passed over.
   */
  async setAttributes(items: Items | Iterable<AttributeRow>): Promise<void> {
    if (!ITEMS.test(items)) return this.state.edit(attributeEdit(items));
    const known = this.state.current.catalogue.items;
    const keyed = itemsFor(items as Items, known);
    checkOverlap('item', known, keyed.ids);
    this.state.edit(attributeEdit(keyed));
  }

  /**
   * Brings the catalogue up to date with an item file: titles, variants and attributes count from the next request on.
   * A new item can be listed at once, by its description if the model reads those. Nothing is trained.
   */
  async setItems(items: Items, options: SetItemsOptions = {}): Promise<void> {
    checkValue('setItems: items', items, ITEMS);
    checkOptions('setItems', options, SET_ITEMS_OPTIONS);
    const known = this.state.current.catalogue.items;
    const keyed = itemsFor(items, known);
    if (options.replace) checkOverlap('item', known, keyed.ids);
    const edit = itemFileEdit(keyed, options);
    if (keyed.ids.ids.every((id) => known.indexOf(id) >= 0)) return this.state.edit(edit);
    await this.state.change(async () => {
      const old = await this.state.snapshot();
      const catalogue = addToCatalogue(old.catalogue, { items: keyed }, { withoutEvents: true });
      return { ...(await grown(this.hooks(), { ...old, catalogue })), edit };
    });
  }

  /** These items are never recommended again, even if they join the catalogue later. They still count in a history. */
  async removeItems(ids: Iterable<Id>): Promise<void> {
    this.state.edit(removal(ids));
  }

  /** Whether `fit` or `update` was given exactly this data and, if `valid` is passed, no other data or queries. */
  wasTrainedOn(data: DatasetInput, valid?: Holdout): boolean {
    return recordsTrainingOn(this.state.current.provenance, toDataset(data), valid);
  }

  /**
   * Trains afresh. Until it ends, the model goes on serving what it knew before.
   * An abort rejects with the signal's reason, and keeps the best finished epoch, if there is one.
   */
  async fit(input: DatasetInput, options: FitOptions = {}): Promise<FitSummary> {
    checkOptions('fit', options, FIT_RULES);
    return this.changeTogether(input, options, (data, keyed) => fitted(this.hooks(), data, keyed));
  }

  /**
   * Learns the events of `input` that it has not learned yet, with the options that `fit` settled. That may be the whole
   * log or only its new part, and giving it twice changes nothing. It serves and aborts as `fit` does.
   */
  async update(input: DatasetInput, options: UpdateOptions = {}): Promise<FitSummary> {
    checkOptions('update', options, UPDATE_RULES);
    return this.changeTogether(input, options, async (data, keyed) =>
      updated(this.hooks(), await this.state.snapshot(), data, keyed),
    );
  }

  /**
   * After `fit(train, { valid })`, learns from the validation events too, with the options that `fit` settled. Counts
   * are taken again, and a network is trained afresh. Scores on `valid` mean nothing afterwards.
   */
  async refit(input: DatasetInput, options: RefitOptions): Promise<FitSummary> {
    checkOptions('refit', options, REFIT_RULES);
    checkValue('refit: valid', options.valid, REFIT_RULES.valid);
    return this.changeTogether(input, options, async (data) => {
      if (!this.wasTrainedOn(data.given, options.valid) || data.given.users.size !== options.valid.data.users.size)
        throw new RangeError('refit needs the train and valid parts of the split that fit was given.');
      const epochs = options.epochs ?? this.state.current.bestEpoch;
      return refitted(this.hooks(), await this.state.snapshot(), data, { ...options, epochs });
    });
  }

  /** Adds items that have no events yet, by their descriptions alone. Nothing is trained, and no other score changes. */
  async addItems(items: Items): Promise<void> {
    checkValue('addItems: items', items, ITEMS);
    await this.state.change(async () => withAddedItems(this.hooks(), await this.state.snapshot(), items));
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
    return this[WITH_SCORER]((trained) => recommendEach(trained, [...histories], options));
  }

  /**
   * Puts the given items in order for a history, such as the results of a search. Each comes back once, seen or not.
   * Those that are unknown, removed or in the cart come last, in the given order, with the score -Infinity.
   */
  rank(history: History, items: Iterable<Id>, options: RankOptions = {}): Promise<Recommendation[]> {
    return this[WITH_SCORER]((trained) => rankItems(trained, history, items, options));
  }

  similar(item: Id, options: SimilarOptions = {}): Promise<Recommendation[]> {
    return this[WITH_SCORER]((trained) => similarItems(trained, item, options));
  }

  /** Several shelves for one page, such as what to buy again and what is new to this person. No item is on two of them. */
  page(history: History, options: PageOptions): Promise<Shelf[]> {
    return this[WITH_SCORER]((trained) => pageFor(trained, history, options));
  }

  async toBytes(options: SaveOptions = {}): Promise<Uint8Array> {
    checkOptions('toBytes', options, SAVE_RULES);
    return encodeModel({ model: this.name, ...(await this.state.snapshot()) }, options);
  }

  /** Writes a safetensors file. An existing file is replaced in one step, or not at all. Under mpirun, rank 0 writes. */
  async save(path: string | URL, options: SaveOptions = {}): Promise<void> {
    checkOptions('save', options, SAVE_RULES);
    const state = await this.state.snapshot();
    await writeOnce(String(path), () => writeBytes(path, encodeModel({ model: this.name, ...state }, options)));
  }

  /** Frees the weights, once the calls in progress have ended. */
  dispose(): void {
    this.state.replace(undefined);
  }

  /** @internal */
  [WITH_SCORER]<T>(work: (trained: ModelVersion) => Promise<T>): Promise<T> {
    return this.state.use(work);
  }

  /** @internal */
  async [RESTORE](file: ModelFile, userClasses: readonly ModelClass[]): Promise<void> {
    this.userClasses = userClasses;
    const { catalogue, provenance } = file;
    const options = this.given;
    const scorer = await this.rebuild({ ...file, options });
    this.state.replace({ catalogue, scorer, options, provenance });
  }

  private hooks(): Hooks {
    return {
      ...Recommender.partOf(this),
      given: this.given,
      boundsPeople: Boolean(this.boundsPeople?.()),
      needsTransitions: Boolean(this.needsTransitions?.()),
      prepareItems: (given, known, signal) => this.prepareItems?.(given, known, signal),
    };
  }

  /** A change that learns from data, which under mpirun all ranks make together. `work` gets the items by the data's ids. */
  private changeTogether<Given extends Pick<FitOptions, 'signal' | 'items'>>(
    input: DatasetInput,
    options: Given,
    work: (data: Input, options: Given) => Promise<ChangeResult>,
  ): Promise<FitSummary> {
    const { signal } = options;
    const together = async (ranks: Ranks): Promise<ChangeResult> => {
      signal?.throwIfAborted();
      const data = toDataset(input);
      if (ranks.size > 1) ranks.agree({ model: this.name, ...identifyData(data), ...storableOptions(this.given) });
      const items = options.items && itemsFor(options.items, data.items);
      const edit = items && itemFileEdit(items);
      return { ...(await work({ given: data, ranks }, { ...options, items })), edit };
    };
    return this.state.change(() => withRanks(together, signal));
  }
}
