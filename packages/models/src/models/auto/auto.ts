// Auto: counts, item text and a network, under a small learned ranker. It is rec's own, and docs/auto.md describes it.
//
// For one history:
//
//   counts = what each signal has counted                                    ./tables
//   shortlist = the likely items, by every source   [candidates]             ./sources
//   f = what each signal says of each candidate     [candidates, features]   ./signals
//   scores = log softmax(ranker(f))                 [candidates]             ./ranker
//
// Each of ./purposes has a ranker. ./fit.ts puts the steps of training together, and ./scorer.ts those of a request.
import type { Dataset, Items } from '@rec/data';
import { peopleRepeat, titlesAsItems, withoutEndlessRepeats } from '@rec/data/internal';
import { oneOf, rule, type Option } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { constructStored, modelName } from '../../base/model-class';
import { Recommender } from '../../base/recommender';
import { SequenceModel } from '../../base/sequence-model';
import { withFeatures } from '../../catalogue/catalogue';
import type { Catalogue } from '../../contract/catalogue';
import type { ModelDeclaration } from '../../contract/declaration';
import type { FitOptions } from '../../contract/fit-options';
import type {
  CatalogueSource,
  ModelPart,
  ModelState,
  Placement,
  TrainingInput,
  TrainingResult,
  WarmStart,
} from '../../contract/model';
import type { Scorer } from '../../contract/scorer';
import { checkCombination, SETTING_RULES } from '../../contract/setting-rules';
import type { Settings } from '../../contract/settings';
import { withValidationEvents } from '../../training/refit';
import { onProcessor } from '../counting/linear';
import { NETWORKS } from '../list';
import { Candidates } from './candidates';
import { declareAuto } from './declaration';
import { decodeAuto, type StoredAuto } from './file';
import { describeFindings } from './findings';
import { fitAuto, type AutoJob, type FittedAuto } from './fit';
import { shapeOf } from './log/shape';
import { defaultSettings, hasSequences, restoreNetwork } from './network';
import { AutoScorer } from './scorer';
import { updateAuto } from './update';
import { asProducts, countVariants, ofProducts, type Variants } from './variants/products';
import { VariantScorer } from './variants/scorer';

/** The options common to the trained models, such as `dim` and `epochs`, are passed on to the network. */
interface AutoSettings extends Partial<Settings> {
  /**
   * With 'auto', the default, a SASRec is tried on a log of sequences, and kept if it helps. With false, none is
   * trained. A model's name, or an untrained model with options of its own, is always kept.
   */
  network?: string | false | Recommender;
  /** Whether a list leaves out the history's items, unless the request says. By default, unless people often repeat. */
  excludeSeen?: boolean;
}

export type AutoOptions = AutoSettings & Placement;

/** What the options of a trained Auto call a network whose class is not built in. */
const CUSTOM = 'custom';
const isNetwork = (value: unknown): boolean => value instanceof SequenceModel;

/** What training leaves, before it is made ready to serve. */
type Outcome = Omit<FittedAuto, 'findings'> & { options: AutoSettings; variants?: Variants };

function createScorer(
  { counts, rankers, network, variants }: Pick<Outcome, 'counts' | 'rankers' | 'network' | 'variants'>,
  catalogue: Catalogue,
  { excludeSeen = true }: AutoSettings,
): Scorer {
  const candidates = new Candidates(counts, ofProducts(catalogue, variants?.products));
  const scorer = new AutoScorer(candidates, rankers, excludeSeen, network);
  return variants ? new VariantScorer(scorer, variants, catalogue) : scorer;
}

/** One model for any log of orders, clicks or ratings. docs/auto.md describes it. */
export class Auto extends Recommender<AutoSettings> {
  static readonly modelName: string = 'auto';
  private readonly ownNetwork?: Recommender;

  static get declaration(): ModelDeclaration {
    const networkName = oneOf(['auto', ...Object.keys(NETWORKS)]);
    const isAllowed = (value: unknown): boolean =>
      value === false || value === CUSTOM || networkName.test(value) || isNetwork(value);
    return declareAuto(rule(`${networkName.allowed}, false, or a model that trains a network`, isAllowed));
  }

  constructor(options: AutoOptions = {}) {
    const instance = isNetwork(options?.network) ? (options.network as Recommender) : undefined;
    super(
      instance ? { ...options, network: storedName(instance) } : options,
      Auto.declaration.options as Record<keyof AutoSettings, Option>,
    );
    checkCombination(this.given);
    this.ownNetwork = instance;
    const shadowed = Object.keys(this.given).find((name) => name in SETTING_RULES && name !== 'seed');
    if (instance && shadowed)
      throw new RangeError(`auto: network is a model with options of its own, so set ${shadowed} on that model.`);
  }

  protected override boundsPeople(): boolean {
    return true;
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

  protected override extendCatalogue(plain: Catalogue, { data, items }: CatalogueSource): Catalogue {
    const network = this.chooseNetwork(plain)?.model;
    const catalogue = network?.extendCatalogue(plain, { data }) ?? plain;
    return items && this.given.features !== false ? withFeatures(catalogue, items) : catalogue;
  }

  protected async learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult> {
    const began = performance.now();
    const { start, catalogue } = input;
    if (input.data.fragments)
      throw new RangeError('auto learns from whole histories, and the data holds overlapping fragments of them.');
    const fitted = start ? await this.learnMore(input, start, options) : await this.learnAll(input, options);
    const scorer = createScorer(fitted, catalogue, fitted.options);
    const summary = { ...fitted.summary, seconds: (performance.now() - began) / 1000 };
    return { scorer, options: fitted.options, summary, stopped: fitted.stopped };
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    const { network: stored, ...parts } = decodeAuto(weights, catalogue);
    const products = ofProducts(catalogue, parts.variants?.products);
    const network =
      stored && (await restoreNetwork(this.storedNetwork(stored), stored.options, stored.weights, products));
    return createScorer({ ...parts, network }, catalogue, options);
  }

  private async learnAll({ data: given, catalogue, ranks }: TrainingInput, options: FitOptions): Promise<Outcome> {
    const { groups } = catalogue;
    const data = asProducts(given, catalogue, groups);
    const valid = options.valid && { ...options.valid, data: asProducts(options.valid.data, catalogue, groups) };
    // With few orders a customer, only the validation events show that people buy again.
    const known = valid?.data.users.size === data.users.size ? withValidationEvents(data, valid) : data;
    const guarded = !catalogue.meaning?.everyEvent;
    const habits = guarded ? withoutEndlessRepeats(known) : known;
    const repeats = peopleRepeat(habits);
    const shape = shapeOf(known, guarded, habits);
    const { seed = 0, excludeSeen = !repeats } = this.given;
    const chosen = this.chooseNetwork(catalogue);
    const isAskedFor = !chosen?.optional || Object.keys(this.networkSettings()).some((name) => name !== 'seed');
    const skippedNetwork = !isAskedFor && !hasSequences(shape);
    const network = skippedNetwork ? undefined : chosen;
    const job = { data, catalogue: ofProducts(catalogue, groups), ranks, shape, repeats, network };
    const fitted = await onProcessor(this.placement, options.signal, (workplace) =>
      fitAuto({ ...job, context: { ...workplace, seed } }, { ...options, valid }),
    );
    const findings = describeFindings({ ...fitted.findings, shape, excludeSeen, skippedNetwork });
    return {
      ...fitted,
      variants: groups && countVariants(given, catalogue, groups, fitted.counts),
      options: { ...this.given, network: fitted.network ? storedName(fitted.network.model) : false, excludeSeen, seed },
      summary: { ...fitted.summary, findings },
    };
  }

  private async learnMore(input: TrainingInput, start: WarmStart, options: FitOptions): Promise<Outcome> {
    const stored = decodeAuto(start.weights, input.catalogue);
    const model = stored.network && this.storedNetwork(stored.network);
    const updated = await onProcessor(this.placement, options.signal, (workplace) =>
      updateAuto({ ...input, start, stored, model, workplace }, options),
    );
    return { ...updated, options: start.options };
  }

  private networkSettings(): Partial<Settings> {
    return Object.fromEntries(Object.entries(this.given).filter(([name]) => name in SETTING_RULES));
  }

  private chooseNetwork(catalogue: Catalogue): AutoJob['network'] {
    const { network = 'auto' } = this.given;
    if (this.ownNetwork) return { model: Auto.partOf(this.ownNetwork), optional: false };
    if (network === false) return undefined;
    if (network === CUSTOM)
      throw new Error(
        'This Auto has a network of your own class. To train it afresh, construct it anew with that model.',
      );
    const optional = network === 'auto';
    const given = this.networkSettings();
    const Network = NETWORKS[optional ? 'sasrec' : (network as string)];
    // The ranker learns how often people repeat.
    const settings = {
      seenBias: false,
      ...(optional && defaultSettings(catalogue, given)),
      ...given,
      ...this.placement,
    };
    return { model: Auto.partOf(new Network(settings as never)), optional };
  }

  private storedNetwork({ model, options }: NonNullable<StoredAuto['network']>): ModelPart {
    if (this.ownNetwork) return Auto.partOf(this.ownNetwork);
    const Network = [...this.userClasses, ...Object.values(NETWORKS)].find((Class) => modelName(Class) === model);
    const network = Network && constructStored(Network, options, this.placement);
    if (!isNetwork(network))
      throw new Error(
        `The file holds a network named ${show(model)}, which is not built in. Pass its class in { models }.`,
      );
    return Auto.partOf(network!);
  }
}

function storedName({ name }: { name: string }): string {
  return Object.hasOwn(NETWORKS, name) ? name : CUSTOM;
}
