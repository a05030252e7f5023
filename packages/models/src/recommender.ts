import {
  fingerprint,
  IdMap,
  itemCounts,
  toDataset,
  type Dataset,
  type DatasetInput,
  type Holdout,
  type Id,
} from '@rec/data';
import { checkOptions, oneOf, rule, show, type Rules } from '@rec/data/internal';
import type { DeviceOptions } from '@rec/tensor-core';
import { writeBytes } from '#platform';
import { storableOptions } from './files/container';
import { decodeModel, encodeModel, type ModelFile } from './files/model-file';
import { provenanceOf, queryFingerprint, type Provenance } from './provenance';
import {
  recommendEach,
  similarItems,
  type History,
  type Recommendation,
  type RecommendOptions,
  type SimilarOptions,
} from './serving/recommend';
import type { Catalogue, Ranker, Scorer } from './serving/scorer';
import { FIT_RULES, type FitOptions, type FitSummary } from './training/fit-options';

/** Where a model runs. A model file does not record it. */
export type Placement = Pick<DeviceOptions, 'device' | 'threads'>;

export const PLACEMENT_RULES: Rules<Placement> = {
  device: oneOf(['auto', 'native', 'current']),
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

/** The outcome of training. After an abort it is the best so far, if there is any. */
export interface Learned {
  scorer: Scorer;
  /** The options, with the defaults filled in. */
  options: object;
  summary: FitSummary;
  aborted?: boolean;
}

interface Trained extends Ranker {
  options: object;
  provenance: Provenance;
  /** One for the model, and one for each call in progress. The last to let go disposes of the scorer. */
  holders: number;
}

/** Keys of the methods that only this package calls. */
export const WITH_RANKER = Symbol.for('rec.withRanker');
const RESTORE = Symbol.for('rec.restore');

/** The name in a model's files: its class's own `static modelName`, which survives minifiers, else the class's name. */
export function modelName(Class: Pick<ModelClass, 'name' | 'modelName'>): string {
  return Object.hasOwn(Class, 'modelName') ? Class.modelName! : Class.name;
}

export async function restoreModel<Model extends Recommender>(
  Class: ModelClass<Model>,
  file: ModelFile,
  placement: Placement,
): Promise<Model> {
  const lostLoss = (): never => {
    throw new Error(
      'This model was trained with a loss function, which its file cannot hold. To train, construct it anew.',
    );
  };
  const custom = 'loss' in file.options && file.options.loss === 'custom';
  const model = new Class({ ...file.options, ...(custom && { loss: lostLoss }), ...placement } as never);
  await model[RESTORE](file);
  return model;
}

function release(trained: Trained | undefined): void {
  if (trained && --trained.holders === 0) trained.scorer.dispose();
}

/** The contract of every model. A subclass says how to learn a scorer, and how to rebuild one from a file. */
export abstract class Recommender<Options extends object = object> {
  /** The options given, less those of the placement. */
  protected readonly given: Options;
  protected readonly placement: Placement;
  private state?: Trained;
  private fitting = false;

  protected constructor(options: Options & Placement, rules: Rules<Options>) {
    checkOptions(modelName(new.target), options, { ...rules, ...PLACEMENT_RULES } as Rules<Options & Placement>);
    const { device, threads, ...rest } = options;
    this.placement = { device, threads };
    this.given = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined)) as Options;
  }

  protected abstract learn(data: Dataset, catalogue: Catalogue, options: FitOptions): Promise<Learned>;
  protected abstract rebuild(file: ModelFile): Promise<Scorer>;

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

  /** Where the trained model runs: 'native', the name of a tfjs back end, or 'javascript' if it needs neither. */
  get backend(): string {
    return this.current().scorer.backend;
  }

  /** The catalogue. */
  get items(): readonly Id[] {
    return this.current().catalogue.items.ids;
  }

  /** An item's title, if the training data had one. */
  title(item: Id): string | undefined {
    const { items, titles } = this.current().catalogue;
    return titles?.[items.indexOf(item)];
  }

  /** Whether `fit` was given exactly this data and, if `valid` is passed, no other validation queries. */
  wasTrainedOn(data: DatasetInput, valid?: Holdout): boolean {
    const { trainedOn, validatedOn } = this.current().provenance;
    return (
      trainedOn === fingerprint(toDataset(data)) && (!valid || !validatedOn || validatedOn === queryFingerprint(valid))
    );
  }

  /**
   * Trains afresh. Until it ends, the model goes on serving what it knew before.
   * An abort rejects with the signal's reason, and keeps the best finished epoch, if there is one.
   */
  async fit(input: DatasetInput, options: FitOptions = {}): Promise<FitSummary> {
    checkOptions('fit', options, FIT_RULES);
    options.signal?.throwIfAborted();
    if (this.fitting) throw new Error('This model is already being trained. Wait for that call to fit, or abort it.');
    const data = toDataset(input);
    if (data.events.length === 0) throw new RangeError('There are no events to learn from.');
    const catalogue = { items: new IdMap(data.items.ids), counts: itemCounts(data), titles: data.titles };
    const provenance = provenanceOf(data, options.valid);
    this.fitting = true;
    try {
      const { scorer, options: chosen, summary, aborted } = await this.learn(data, catalogue, options);
      this.adopt({ catalogue, scorer, options: chosen, provenance, holders: 1 });
      if (aborted) throw options.signal?.reason;
      return summary;
    } finally {
      this.fitting = false;
    }
  }

  /** What comes after a history. Unknown items are skipped, and a history with none known gets the popular items. */
  async recommend(history: History, options: RecommendOptions = {}): Promise<Recommendation[]> {
    return (await this.recommendMany([history], options))[0];
  }

  recommendMany(histories: Iterable<History>, options: RecommendOptions = {}): Promise<Recommendation[][]> {
    return this[WITH_RANKER]((ranker) => recommendEach(ranker, [...histories], options));
  }

  similar(item: Id, options: SimilarOptions = {}): Promise<Recommendation[]> {
    return this[WITH_RANKER]((ranker) => similarItems(ranker, item, options));
  }

  toBytes(): Promise<Uint8Array> {
    return this[WITH_RANKER](async ({ scorer, catalogue }) => {
      const { options, provenance } = this.current();
      return encodeModel({ model: this.name, options, provenance, catalogue, weights: await scorer.weights() });
    });
  }

  /** Writes a safetensors file. An existing file is replaced in one step, or not at all. */
  async save(path: string | URL): Promise<void> {
    await writeBytes(path, await this.toBytes());
  }

  /** Frees the weights, once the calls in progress have ended. */
  dispose(): void {
    this.adopt(undefined);
  }

  /** @internal */
  async [WITH_RANKER]<T>(use: (ranker: Ranker) => Promise<T>): Promise<T> {
    const trained = this.current();
    trained.holders++;
    try {
      return await use(trained);
    } finally {
      release(trained);
    }
  }

  /** @internal */
  async [RESTORE](file: ModelFile): Promise<void> {
    const { catalogue, provenance } = file;
    this.adopt({ catalogue, scorer: await this.rebuild(file), options: this.given, provenance, holders: 1 });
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
