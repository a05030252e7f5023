import type { Dataset } from '@rec/data';
import { oneOf, type Rule, type Rules } from '@rec/data/internal';
import {
  assignTensors,
  normalInitializer,
  openDevice,
  Random,
  uniformInitializer,
  type Device,
  type Initializer,
} from '@rec/tensor-core';
import { withDefaults } from './defaults';
import type { ModelFile } from './files/model-file';
import { Network, type Encoder } from './network';
import { checkCombination, SETTING_RULES, type Settings } from './options';
import { Recommender, type Learned, type Placement } from './recommender';
import { NetworkScorer } from './serving/network-scorer';
import type { Catalogue, Scorer } from './serving/scorer';
import type { FitOptions } from './training/fit-options';
import { calibration } from './training/objective';
import { STREAMS } from './training/streams';
import { Trainer } from './training/trainer';
import { train } from './training/train';

export interface Preset {
  /** 'paper' gives the published architecture and settings. Other options override it. */
  preset?: 'paper';
}

/** What a constructor takes, for a model that adds the settings `Own` to the common ones. */
export type ModelOptions<Own = object> = Partial<Settings & Own> & Preset & Placement;

/** Draws the first weights: `table` for look-up tables, and `matrix` for the rest. */
export interface Initializers {
  table: Initializer;
  matrix: Initializer;
}

function initializers({ init, seed }: Settings): Initializers {
  const random = new Random(seed, STREAMS.weights);
  if (init === 'pytorch')
    return { table: normalInitializer(random, 1), matrix: uniformInitializer(random, (inputs) => inputs ** -0.5) };
  const both = init === 'xavier' ? uniformInitializer(random) : normalInitializer(random, 0.02);
  return { table: both, matrix: both };
}

/** A trained model: an item table, a sequence encoder and an objective. A subclass supplies the encoder. */
export abstract class SequenceModel<Own extends object = object> extends Recommender<Partial<Settings & Own> & Preset> {
  /** `ownRules` says what each of the subclass's own options may hold. */
  constructor(options: ModelOptions<Own> = {}, ownRules: Partial<Record<keyof Own, Rule>> = {}) {
    super(options, { preset: oneOf(['paper']), ...SETTING_RULES, ...ownRules } as Rules<
      Partial<Settings & Own> & Preset
    >);
    checkCombination(this.given);
  }

  protected abstract createEncoder(settings: Settings & Own, init: Initializers): Encoder;

  /** Values for the subclass's own options, and any common defaults that it changes. */
  protected defaults(): Partial<Settings & Own> {
    return {};
  }

  /** The settings of `preset: 'paper'`, for data of this shape. */
  protected paper?(data: Dataset): Partial<Settings & Own>;

  protected async learn(data: Dataset, catalogue: Catalogue, options: FitOptions): Promise<Learned> {
    const device = await openDevice(this.placement);
    const settings = this.settle(data, device, options.epochs);
    const trainer = (training: Dataset): Trainer =>
      new Trainer(device, this.createNetwork(device, catalogue, settings), training, settings);
    const scorer = this.createScorer(device, catalogue, settings);
    try {
      const outcome = await train(
        { model: this.name, data, settings, catalogue, scorer, createTrainer: trainer },
        options,
      );
      return { scorer, options: settings, ...outcome };
    } catch (error) {
      scorer.dispose();
      throw error;
    }
  }

  protected async rebuild({ catalogue, weights }: ModelFile): Promise<Scorer> {
    const scorer = this.createScorer(await openDevice(this.placement), catalogue, this.given as Settings & Own);
    try {
      scorer.change((parameters) => assignTensors(parameters, weights));
      return scorer;
    } catch (error) {
      scorer.dispose();
      throw error;
    }
  }

  /** The user's options, then the preset's, then the model's defaults, then the common ones. */
  private settle(data: Dataset, device: Device, epochs?: number): Settings & Own {
    if (!data.offsets.some((start, user) => data.offsets[user + 1] - start >= 2)) {
      throw new RangeError(
        'No history has two events or more, so there is no next item to learn. Check which column is the user.',
      );
    }
    if (this.given.preset && !this.paper) throw new RangeError(`${this.name} has no preset 'paper'.`);
    const chosen = {
      ...this.defaults(),
      ...(this.given.preset && this.paper?.(data)),
      ...this.given,
      ...(epochs && { epochs }),
    };
    const complete = (causal: boolean): Settings & Own => withDefaults(chosen, data, causal) as Settings & Own;
    let settings = complete(true);
    checkCombination(settings);
    const probe = device.run(() => this.createEncoder(settings, initializers(settings)));
    probe.dispose();
    if (!probe.causal) settings = complete(false);
    if (!probe.causal && settings.targets === 'all') {
      throw new RangeError(
        `${this.name} is not causal: with targets: 'all', each position could read its own label. Use targets: 'last'.`,
      );
    }
    return settings;
  }

  private createNetwork(device: Device, { items }: Catalogue, settings: Settings & Own): Network {
    const init = initializers(settings);
    return device.run(() => new Network(items.size, this.createEncoder(settings, init), settings, init.table));
  }

  private createScorer(device: Device, catalogue: Catalogue, settings: Settings & Own): NetworkScorer {
    const network = this.createNetwork(device, catalogue, settings);
    return new NetworkScorer(device, network, settings.maxLength, calibration(settings, catalogue.items.size));
  }
}
