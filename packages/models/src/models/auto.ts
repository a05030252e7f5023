import type { Dataset, Items } from '@rec/data';
import { flag, oneOf, peopleRepeat, rule, show, type Rules } from '@rec/data/internal';
import { openIsolatedDevice } from '@rec/tensor-core/internal';
import { countLog, withoutReturns } from '../auto/counts/counts';
import { Evidence } from '../auto/features/evidence';
import { decodeAuto, type StoredAuto } from '../auto/file';
import { describeFindings } from '../auto/findings';
import { catchUp, fitAuto, type AutoJob } from '../auto/fit';
import { restoreNetwork, trainNetwork } from '../auto/network';
import { AutoScorer } from '../auto/scorer';
import { grown, renumbered, titlesAsItems, type Catalogue } from '../catalogue/catalogue';
import { learnFeatures } from '../catalogue/features';
import type { Knowledge } from '../files/model-file';
import { checkCombination, SETTING_RULES, type Settings } from '../options';
import {
  AS_PART,
  constructStored,
  modelName,
  Recommender,
  type Learned,
  type Lesson,
  type Placement,
  type Start,
} from '../recommender';
import { SequenceModel } from '../sequence-model';
import type { Scorer } from '../serving/scorer';
import { untrained, type FitOptions } from '../training/fit-options';
import { newTransitions } from '../training/new-events';
import { pauser } from '../training/pause';
import { NETWORKS } from './networks';

/** The options common to the trained models, such as `dim` and `epochs`, are passed on to the network. */
interface AutoSettings extends Partial<Settings> {
  /**
   * With 'auto', the default, a SASRec is trained, and kept if it helps on validation. With false, none is trained.
   * A model's name, or an untrained model with options of its own, is always kept.
   */
  network?: string | false | Recommender;
  /** Whether a list leaves out the history's items, unless the request says. By default, unless people often repeat. */
  excludeSeen?: boolean;
}

export type AutoOptions = AutoSettings & Placement;

/** What the options of a trained Auto call a network whose class is not built in. */
const CUSTOM = 'custom';
const networkName = oneOf(['auto', ...Object.keys(NETWORKS)]);
const isNetwork = (value: unknown): boolean => value instanceof SequenceModel;

const RULES: Rules<AutoSettings> = {
  network: rule(
    `${networkName.allowed}, false, or a model that trains a network`,
    (value) => value === false || value === CUSTOM || networkName.test(value) || isNetwork(value),
  ),
  excludeSeen: flag,
  ...SETTING_RULES,
};

/** Above this many items, the network's softmax is sampled. The ranker makes up for what that loses. */
const MOST_ITEMS_FOR_SOFTMAX = 20_000;

/**
 * One model for any log of orders, clicks or ratings. docs/auto.md describes it.
 *
 *   shortlist = the history's own items ∪ their neighbours in the counts ∪ like texts ∪ the network's best ∪ best-sellers
 *   score(item) = ranker(features(item, history))
 *
 * auto/counts counts the log, auto/features makes the shortlist and its features, auto/ranker learns and applies the
 * ranker, and auto/fit.ts puts the steps of training together.
 */
export class Auto extends Recommender<AutoSettings> {
  static readonly modelName: string = 'auto';
  private readonly ownNetwork?: Recommender;

  constructor(options: AutoOptions = {}) {
    const instance = isNetwork(options?.network) ? (options.network as Recommender) : undefined;
    super(instance ? { ...options, network: storedName(instance) } : options, RULES);
    checkCombination(this.given);
    this.ownNetwork = instance;
    const shadowed = Object.keys(this.given).find((name) => name in SETTING_RULES && name !== 'seed');
    if (instance && shadowed)
      throw new RangeError(`auto: network is a model with options of its own, so set ${shadowed} on that model.`);
  }

  /** Without an item file, the titles in the log describe the items. */
  protected override async prepareItems({
    data,
    items,
  }: {
    data?: Dataset;
    items?: Items;
  }): Promise<Items | undefined> {
    return items ?? (data && titlesAsItems(data));
  }

  protected override describe(catalogue: Catalogue, data: Dataset, items?: Items): Catalogue {
    const described = this.chooseNetwork(data)?.model[AS_PART]().describe(catalogue, data) ?? catalogue;
    if (!items || this.given.features === false) return described;
    const whole = grown(described, { items }, true);
    const features = learnFeatures(whole.items.ids, whole.counts, items);
    return features ? { ...whole, features } : described;
  }

  protected async learn(lesson: Lesson, options: FitOptions): Promise<Learned> {
    const began = performance.now();
    const learned = lesson.start
      ? await this.learnMore(lesson, lesson.start, options)
      : await this.learnAll(lesson, options);
    return { ...learned, summary: { ...learned.summary, seconds: (performance.now() - began) / 1000 } };
  }

  protected async rebuild({ catalogue, options, weights }: Knowledge): Promise<Scorer> {
    const { counts, rankers, network } = decodeAuto(weights, catalogue.items.size);
    const restored =
      network && (await restoreNetwork(this.storedNetwork(network), network.options, network.weights, catalogue));
    return new AutoScorer(
      new Evidence(counts, catalogue),
      rankers,
      (options as AutoSettings).excludeSeen ?? true,
      restored,
    );
  }

  private async learnAll({ data: given, catalogue, ranks }: Lesson, options: FitOptions): Promise<Learned> {
    const { data } = withoutReturns(given);
    const { seed = 0 } = this.given;
    const repeats = peopleRepeat(data);
    const { excludeSeen = !repeats } = this.given;
    // The ranker is too small to gain from a GPU.
    const device = await openIsolatedDevice({
      ...this.placement,
      device: this.placement.device === 'wasm' ? 'wasm' : 'auto',
    });
    const shop = { device, seed, pause: pauser(options.signal) };
    const job = { data, catalogue, ranks, shop, repeats, network: this.chooseNetwork(data) };
    const { counts, rankers, network, summary, findings, stopped } = await fitAuto(job, options).finally(() =>
      device.trim(),
    );
    return {
      scorer: new AutoScorer(new Evidence(counts, catalogue), rankers, excludeSeen, network),
      options: { ...this.given, network: network ? storedName(network.model) : false, excludeSeen, seed },
      summary: { ...summary, findings: describeFindings({ ...findings, shape: counts.shape, excludeSeen }) },
      stopped,
    };
  }

  /** The counts and the network learn the new events. The rankers stay, as they know no item. */
  private async learnMore(
    { data: given, catalogue, ranks }: Lesson,
    start: Start,
    options: FitOptions,
  ): Promise<Learned> {
    const { data, oldEvents = start.oldEvents } = withoutReturns(given, start.oldEvents);
    const stored = decodeAuto(start.weights, catalogue.items.size);
    const earlier = start.refit ? undefined : { counts: stored.counts, oldEvents };
    const counts = await countLog(
      renumbered(data, catalogue.items),
      stored.counts.shape,
      pauser(options.signal),
      earlier,
    );
    const serving = (network?: Parameters<typeof catchUp>[0]): Scorer =>
      new AutoScorer(
        new Evidence(counts, catalogue),
        { ...stored.rankers, folds: [] },
        (start.options as AutoSettings).excludeSeen ?? true,
        network,
      );
    if (!stored.network) return { scorer: serving(), options: start.options, summary: untrained() };

    const model = this.storedNetwork(stored.network);
    const lesson = { data, catalogue, ranks };
    if (start.refit || newTransitions(data, oldEvents) === 0) {
      const restored = await restoreNetwork(model, stored.network.options, stored.network.weights, catalogue);
      const network = await catchUp(restored, lesson, oldEvents, options.signal).catch((error) => {
        restored.scorer.dispose();
        throw error;
      });
      return { scorer: serving(network), options: start.options, summary: untrained() };
    }
    const trained = await trainNetwork(
      model,
      { ...lesson, earlier: { ...stored.network, oldEvents, overrides: start.overrides } },
      options,
    );
    return { scorer: serving(trained), options: start.options, summary: trained.summary, stopped: trained.stopped };
  }

  private chooseNetwork(data: Dataset): AutoJob['network'] {
    const { network = 'auto', excludeSeen, ...settings } = this.given;
    if (this.ownNetwork) return { model: this.ownNetwork, optional: false };
    if (network === false) return undefined;
    if (network === CUSTOM)
      throw new Error(
        'This Auto has a network of your own class. To train it afresh, construct it anew with that model.',
      );
    const optional = network === 'auto';
    const samples = optional && data.items.size > MOST_ITEMS_FOR_SOFTMAX && settings.loss === undefined;
    const Network = NETWORKS[optional ? 'sasrec' : (network as string)];
    const model = new Network({ ...(samples && SAMPLED), ...settings, ...this.placement } as never);
    return { model, optional };
  }

  private storedNetwork({ model, options }: NonNullable<StoredAuto['network']>): Recommender {
    if (this.ownNetwork) return this.ownNetwork;
    const Network = [...this.userClasses, ...Object.values(NETWORKS)].find((Class) => modelName(Class) === model);
    const network = Network && constructStored(Network, options, this.placement);
    if (!isNetwork(network))
      throw new Error(
        `The file holds a network named ${show(model)}, which is not built in. Pass its class in { models }.`,
      );
    return network!;
  }
}

const SAMPLED: Partial<Settings> = {
  loss: 'sampled-softmax',
  sampler: 'popularity',
  samplerExponent: 0.5,
  negatives: 1024,
  shareNegatives: 256,
};

function storedName(network: Recommender): string {
  return Object.hasOwn(NETWORKS, network.name) ? network.name : CUSTOM;
}
