import type { Dataset } from '@rec/data';
import type { Option, Rule, Rules } from '@rec/data/internal/options';
import type { Device, HostTensors } from '@rec/tensor-core';
import { openIsolatedDevice, storedTensor, withStoredShapes } from '@rec/tensor-core/internal';
import { trainedItems, withFeatures } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import type { FitOptions } from '../contract/fit-options';
import type { CatalogueSource, ModelState, Placement, TrainingInput, TrainingResult } from '../contract/model';
import type { Scorer } from '../contract/scorer';
import { checkCombination, SETTING_RULES } from '../contract/setting-rules';
import type { Preset, Settings } from '../contract/settings';
import { underPrefix } from '../files/container';
import { storedFloats } from '../files/stored-tensors';
import type { Collator } from '../inputs/collator';
import { nextItemCollator } from '../inputs/next-item';
import { buildOn } from '../network/build-on';
import { BLANK, initializers, type Initializers } from '../network/initializers';
import { Network, SEEN_BIAS, type Encoder } from '../network/network';
import { networkWithWeights } from '../network/stored-network';
import { NetworkScorer } from '../scorers/network-scorer';
import { declareNetwork } from '../settings/declare';
import { settleSettings, storedSettings, type Choices } from '../settings/settle';
import type { TrainingJob } from '../training/job';
import { calibration } from '../training/objective';
import { readCheckpoint, resumedSettings, resuming } from '../training/resume';
import { isStoppedEarly, planRun } from '../training/run-plan';
import { PLAIN_STEP, type TrainingStep } from '../training/step';
import { train } from '../training/train';
import { Trainer } from '../training/trainer';
import { Recommender } from './recommender';

/** What a constructor takes, for a model that adds the settings `Own` to the common ones. */
export type ModelOptions<Own = object> = Partial<Settings & Own> & Omit<Preset, keyof Own> & Placement;

/** A trained model: an item table, a sequence encoder and an objective. A subclass supplies the encoder. */
export abstract class SequenceModel<Own extends object = object> extends Recommender<Partial<Settings & Own> & Preset> {
  private readonly optionRules: Record<string, Option>;

  static get declaration(): ModelDeclaration {
    return declareNetwork('a network of your own');
  }

  /** `ownRules` says what each of the subclass's own options may hold. */
  constructor(options: ModelOptions<Own> = {} as ModelOptions<Own>, ownRules: Partial<Record<keyof Own, Rule>> = {}) {
    const rules = { ...new.target.declaration.options, ...ownRules };
    super(options, rules as Rules<Partial<Settings & Own> & Preset>);
    checkCombination(this.given);
    this.optionRules = rules;
  }

  protected abstract createEncoder(settings: Settings & Own, init: Initializers): Encoder;

  /** Values for the subclass's own options, and any common defaults that it changes, for data of this shape. */
  protected defaults?(data: Dataset, items?: { described: boolean }): Partial<Settings & Own>;

  /** The settings of `preset: 'paper'`, beyond those that most papers share, such as dot products and a rate of 0.001. */
  protected paper?(data: Dataset): Partial<Settings & Own>;

  /** For a model that reads more than items, or predicts other items than the next. */
  protected createCollator?(settings: Settings & Own, catalogue: Catalogue): Collator;

  /** For a model whose training step is more than the loss of the encoder's output. */
  protected createTrainingStep?(settings: Settings & Own, data: Dataset): TrainingStep;

  protected override needsTransitions(): boolean {
    return true;
  }

  protected override extendCatalogue(catalogue: Catalogue, { items }: CatalogueSource): Catalogue {
    const readsFeatures = this.given.features ?? !this.given.preset;
    return items && readsFeatures ? withFeatures(catalogue, items) : catalogue;
  }

  protected async learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult> {
    const { data, ranks } = input;
    // A refit keeps the earlier options, but not the earlier weights.
    const start = input.start?.refit ? undefined : input.start;
    if (input.start?.refit && !options.epochs)
      throw new RangeError('refit: a loaded model does not know which epoch was best. Pass epochs.');
    const device = await openIsolatedDevice(this.placement);
    const resumed = await readCheckpoint(options, ranks);
    const given = { ...this.given, ...(options.epochs && { epochs: options.epochs }) };
    const request = { model: this.name, data, rules: this.optionRules, given: Object.keys(given) };
    let { catalogue } = input;
    let kept = input.start
      ? (storedSettings(input.start.options) as Settings & Own)
      : this.settle(data, device, { given, described: Boolean(catalogue.features) });
    if (resumed && !input.start) {
      const fresh = kept;
      kept = resuming(options, () => resumedSettings(resumed, { ...request, settings: fresh }));
      if (kept.features && !fresh.features && options.items) catalogue = withFeatures(catalogue, options.items);
    }
    const { settings, weights, oldEvents, fitOptions } = planRun({ data, kept, start }, options);
    const collator = this.collatorFor(settings, catalogue);
    collator.checkData?.(this.name, data);

    const createTrainingStep = (numbered: Dataset): TrainingStep =>
      this.createTrainingStep?.(settings, numbered) ?? PLAIN_STEP;
    const createTrainer = (training: Dataset): Trainer => {
      const network = this.createNetwork(device, catalogue, settings, weights);
      const parts = { device, network, collator, createTrainingStep, catalogue, settings, oldEvents };
      return new Trainer(parts, training);
    };
    const createScorer = (): NetworkScorer => this.createScorer(device, catalogue, settings);
    // The stored weights bound the sizes that a checkpoint's settings may ask for.
    const scorer =
      resumed && !input.start
        ? resuming(options, () => withStoredShapes(underPrefix('weights', resumed.tensors), createScorer))
        : createScorer();
    const job: TrainingJob = { ...request, settings, catalogue, start, resumed, scorer, createTrainer, ranks };
    try {
      const result = await train(job, fitOptions);
      const { epochs } = result.summary;
      // A preset's patience can be most of its run, so its length says little about what an update needs.
      const stoppedByValidation =
        !input.start && !result.stopped && !this.given.preset && isStoppedEarly(result.summary, settings);
      const fitEpochs = stoppedByValidation ? epochs : undefined;
      return { scorer, options: kept, ...(catalogue !== input.catalogue && { catalogue }), ...result, fitEpochs };
    } catch (error) {
      scorer.dispose();
      throw error;
    }
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    const device = await openIsolatedDevice(this.placement);
    for (const name of Object.keys(weights)) storedFloats(weights, name);
    try {
      return this.createScorer(device, catalogue, storedSettings(options) as Settings & Own, weights);
    } catch (cause) {
      // An encoder that is built without one of its own options fails with a TypeError, which would not name it.
      const absent = Object.keys(this.optionRules).filter(
        (name) => !(name === 'preset' || name in SETTING_RULES || name in options),
      );
      const lacksOptions = (cause as Error).name === 'TypeError' && absent.length > 0;
      const reason = lacksOptions ? `The file does not give ${absent.join(', ')}.` : (cause as Error).message;
      throw new Error(`The weights do not fit the model and its options. ${reason}`, { cause });
    }
  }

  private settle(data: Dataset, device: Device, { given = this.given, described = false } = {}): Settings & Own {
    const choices: Choices = {
      given,
      name: this.name,
      options: this.optionRules,
      defaults: this.defaults?.(data, { described }),
      preset: this.paper && (() => this.paper!(data)),
      described,
      isCausal: (settings) => {
        const probe = device.run(() => this.createEncoder(settings as Settings & Own, BLANK));
        probe.dispose();
        return probe.causal;
      },
    };
    return settleSettings(choices, data) as Settings & Own;
  }

  private collatorFor(settings: Settings & Own, catalogue: Catalogue): Collator {
    return this.createCollator?.(settings, catalogue) ?? nextItemCollator(settings);
  }

  private createNetwork(
    device: Device,
    catalogue: Catalogue,
    settings: Settings & Own,
    weights?: HostTensors,
    init = weights ? BLANK : initializers(settings),
  ): Network {
    const { tokens } = this.collatorFor(settings, catalogue);
    const build = (): Network =>
      new Network(catalogue, tokens, this.createEncoder(settings, init), settings, init.table);
    return weights ? networkWithWeights(device, weights, build) : buildOn(device, build);
  }

  /** Without `weights`, its network is blank until the trainer fills it. */
  private createScorer(
    device: Device,
    catalogue: Catalogue,
    settings: Settings & Own,
    weights?: HostTensors,
  ): NetworkScorer {
    const seenBias = weights && settings.seenBias ? storedTensor(weights, SEEN_BIAS, [1])[0] : undefined;
    const network = this.createNetwork(device, catalogue, settings, weights, BLANK);
    const probability = calibration(settings, trainedItems(catalogue).length);
    const scorer = new NetworkScorer(device, network, this.collatorFor(settings, catalogue), probability);
    scorer.seenBias = seenBias;
    return scorer;
  }
}
