import { toDataset, type Dataset, type Items } from '@rec/data';
import { oneOf, show, type Rule, type Rules } from '@rec/data/internal';
import type { Device, HostTensors } from '@rec/tensor-core';
import { assignTensors, openIsolatedDevice, storedTensor, withStoredShapes } from '@rec/tensor-core/internal';
import { grown, trainedItems, type Catalogue } from './catalogue/catalogue';
import { learnFeatures } from './catalogue/features';
import { withDefaults } from './defaults';
import type { ModelState } from './files/model-file';
import { storedFloats } from './files/stored-tensors';
import { trainingSequences, withImplied } from './implied-settings';
import { nextItemFraming, type Framing } from './inputs/framing';
import { BLANK, initializers, type Initializers } from './network/initializers';
import { Network, type Encoder } from './network/network';
import { checkCombination, SETTING_RULES, type Settings } from './options';
import { PAPERS } from './presets';
import { Recommender, type TrainingResult, type TrainingInput, type Placement } from './recommender';
import { NetworkScorer, SEEN_BIAS } from './serving/network-scorer';
import type { Scorer } from './serving/scorer';
import type { FitOptions } from './training/fit-options';
import { calibration } from './training/objective';
import { PLAIN_PROCEDURE, type Procedure } from './training/procedure';
import { train } from './training/train';
import { Trainer } from './training/trainer';

export interface Preset {
  /** 'paper' gives the published architecture and settings. Other options override it. */
  preset?: 'paper';
}

/** What a constructor takes, for a model that adds the settings `Own` to the common ones. */
export type ModelOptions<Own = object> = Partial<Settings & Own> & Omit<Preset, keyof Own> & Placement;

/** An update starts from averaged weights, and the full rate would shake them out of place. */
const UPDATE_RATE = 1 / 3;

/** A trained model: an item table, a sequence encoder and an objective. A subclass supplies the encoder. */
export abstract class SequenceModel<Own extends object = object> extends Recommender<Partial<Settings & Own> & Preset> {
  private readonly optionRules: Record<string, Rule>;

  /** `ownRules` says what each of the subclass's own options may hold. */
  constructor(options: ModelOptions<Own> = {} as ModelOptions<Own>, ownRules: Partial<Record<keyof Own, Rule>> = {}) {
    super(options, { preset: oneOf(['paper']), ...SETTING_RULES, ...ownRules } as Rules<
      Partial<Settings & Own> & Preset
    >);
    checkCombination(this.given);
    this.optionRules = { ...SETTING_RULES, ...ownRules };
  }

  protected abstract createEncoder(settings: Settings & Own, init: Initializers): Encoder;

  /** Values for the subclass's own options, and any common defaults that it changes, for data of this shape. */
  protected defaults?(data: Dataset): Partial<Settings & Own>;

  /** The settings of `preset: 'paper'`, beyond those that most papers share, such as dot products and a rate of 0.001. */
  protected paper?(data: Dataset): Partial<Settings & Own>;

  /** For a model that reads more than items, or predicts other items than the next. */
  protected createFraming?(settings: Settings & Own, catalogue: Catalogue): Framing;

  protected createProcedure?(settings: Settings & Own, data: Dataset): Procedure;

  /** Refuses data that lacks what the settings need. */
  protected checkData?(settings: Settings & Own, data: Dataset, catalogue: Catalogue): void;

  protected override describe(
    catalogue: Catalogue,
    _: Dataset,
    items?: Items,
    former?: Record<string, unknown>,
  ): Catalogue {
    const readsFeatures = this.given.features ?? former?.features ?? !this.given.preset;
    if (!items || !readsFeatures) return catalogue;
    const whole = grown(catalogue, { items }, true);
    const features = learnFeatures(whole.items.ids, whole.counts, items);
    return features ? { ...whole, features } : catalogue;
  }

  protected async learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult> {
    const { data, catalogue, ranks, former } = input;
    const start = input.start?.refit ? undefined : input.start;
    if (input.start?.refit && !options.epochs)
      throw new RangeError('refit: a loaded model does not know which epoch was best. Pass epochs.');
    const device = await openIsolatedDevice(this.placement);
    const kept = input.start
      ? this.fromStored(input.start.options)
      : this.settle(data, device, options.epochs, Boolean(catalogue.features), former);
    const settings = start ? { ...kept, learningRate: UPDATE_RATE * kept.learningRate, ...start.overrides } : kept;
    this.checkData?.(settings, data, catalogue);
    const scorer = this.createScorer(device, catalogue, settings);
    const createTrainer = (training: Dataset): Trainer => {
      const network = this.createNetwork(device, catalogue, settings, start?.weights);
      const createProcedure = (numbered: Dataset): Procedure =>
        this.createProcedure?.(settings, numbered) ?? PLAIN_PROCEDURE;
      const parts = { device, network, framing: scorer.framing, createProcedure, catalogue, settings };
      return new Trainer({ ...parts, oldEvents: start?.oldEvents }, training);
    };
    try {
      const outcome = await train(
        {
          model: this.name,
          data,
          settings,
          optionNames: Object.keys(this.optionRules).filter((name) => name !== 'preset'),
          catalogue,
          start,
          fromFirstRelease: former !== undefined,
          scorer,
          createTrainer,
          ranks,
        },
        options,
      );
      return { scorer, options: kept, ...outcome };
    } catch (error) {
      scorer.dispose();
      throw error;
    }
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    const device = await openIsolatedDevice(this.placement);
    for (const name of Object.keys(weights)) storedFloats(weights, name);
    try {
      return this.createScorer(device, catalogue, this.fromStored(options), weights);
    } catch (cause) {
      // An encoder that is built without one of its own options fails with a TypeError, which would not name it.
      const absent = Object.keys(this.optionRules).filter((name) => !(name in SETTING_RULES || name in options));
      const lacksOptions = (cause as Error).name === 'TypeError' && absent.length > 0;
      const reason = lacksOptions ? `The file does not give ${absent.join(', ')}.` : (cause as Error).message;
      throw new Error(`The weights do not fit the model and its options. ${reason}`, { cause });
    }
  }

  /** A common option that was added after the file was written takes its default. */
  private fromStored(options: object): Settings & Own {
    const defaults = withDefaults({}, toDataset([[0, 1]]), { causal: true, described: false });
    return { ...options, ...defaults, ...options } as Settings & Own; // in the file's order, so that it saves the same
  }

  /** What is chosen before the user's options: the model's defaults, or its preset, as the first release had them if need be. */
  private chosenByModel(data: Dataset, former: TrainingInput['former'] = {}): Partial<Settings & Own> {
    if (this.given.preset && !this.paper) throw new RangeError(`${this.name} has no preset 'paper'.`);
    const chosen: Record<string, unknown> = { ...this.defaults?.(data) };
    if (this.given.preset) {
      // A built-in preset states everything. That of a user's subclass may leave some of its defaults in place.
      const { scoring, learningRate, averaging, features } = PAPERS;
      Object.assign(chosen, { scoring, learningRate, averaging, features }, this.paper!(data));
    }
    for (const [name, value] of Object.entries(former)) {
      if (value === null) delete chosen[name];
      else if (this.optionRules[name]?.test(value)) chosen[name] = value;
    }
    // A full softmax draws no negatives, and touches every item.
    if (this.given.loss === 'softmax') Object.assign(chosen, { sampler: 'uniform', sparse: false });
    return chosen as Partial<Settings & Own>;
  }

  /** The user's options, then the model's, then the papers' common settings under a preset, or else the defaults. */
  private settle(
    data: Dataset,
    device: Device,
    epochs?: number,
    described = false,
    former?: TrainingInput['former'],
  ): Settings & Own {
    if (!data.offsets.some((start, user) => data.offsets[user + 1] - start >= 2)) {
      throw new RangeError(
        'No history has two events or more, so there is no next item to learn. Check which column is the user.',
      );
    }
    const asWritten = data.fragments && { subsequences: 'none', ...(data.fragments === 'last' && { targets: 'last' }) };
    const chosen = { ...this.chosenByModel(data, former), ...asWritten, ...this.given, ...(epochs && { epochs }) };
    if (chosen.targets === 'masked' && this.defaults?.(data).targets !== 'masked')
      throw new RangeError(`${this.name} has no mask token, so targets must be 'all' or 'last'. BERT4Rec has one.`);
    const complete = (causal: boolean): Settings & Own => {
      if (!this.given.preset) return withDefaults(chosen, data, { causal, described }) as Settings & Own;
      const settings = withImplied({ ...PAPERS, ...chosen }, causal) as Settings & Own;
      trainingSequences(data, settings);
      return settings;
    };
    let settings = complete(true);
    checkCombination(settings);
    const probe = device.run(() => this.createEncoder(settings, BLANK));
    probe.dispose();
    if (!probe.causal) settings = complete(false);
    if (!probe.causal && settings.targets === 'all') {
      throw new RangeError(
        `${this.name} is not causal: with targets: 'all', each position could read its own label. Use targets: 'last'.`,
      );
    }
    return settings;
  }

  private framingFor(settings: Settings & Own, catalogue: Catalogue): Framing {
    return this.createFraming?.(settings, catalogue) ?? nextItemFraming(settings);
  }

  private createNetwork(
    device: Device,
    catalogue: Catalogue,
    settings: Settings & Own,
    weights?: HostTensors,
    init = weights ? BLANK : initializers(settings),
  ): Network {
    const { tokens } = this.framingFor(settings, catalogue);
    const build = (): Network =>
      new Network(catalogue, tokens, this.createEncoder(settings, init), settings, init.table);
    if (!weights) return device.run(build);
    const network = device.run(() => withStoredShapes(weights, build));
    try {
      const parameters = network.parameters();
      const unused = Object.keys(weights).find((name) => !Object.hasOwn(parameters, name) && name !== SEEN_BIAS);
      if (unused !== undefined) throw new Error(`There is no place for the tensor ${show(unused)}.`);
      device.run(() => assignTensors(parameters, weights));
      return network;
    } catch (error) {
      network.dispose();
      throw error;
    }
  }

  private createScorer(
    device: Device,
    catalogue: Catalogue,
    settings: Settings & Own,
    weights?: HostTensors,
  ): NetworkScorer {
    const seenBias = weights && settings.seenBias ? storedTensor(weights, SEEN_BIAS, [1])[0] : undefined;
    const network = this.createNetwork(device, catalogue, settings, weights, BLANK); // without weights, the trainer brings them
    const probability = calibration(settings, trainedItems(catalogue).length);
    const scorer = new NetworkScorer(device, network, this.framingFor(settings, catalogue), probability);
    scorer.seenBias = seenBias;
    return scorer;
  }
}
