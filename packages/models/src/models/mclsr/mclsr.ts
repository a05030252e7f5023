// MCLSR: "Multi-level Contrastive Learning Framework for Sequential Recommendation" (Wang et al., 2022).
// https://arxiv.org/abs/2208.13007
//
// A weighted mean of the history's vectors serves. In training, graphs of the users and items add a second view:
//
//   ids = each prefix, end to end                     [tokens]              inputs/next-item.ts
//   x = norm(E[ids] + positions)                      [tokens, dim]         ./interest-encoder.ts
//   current = Σ softmax(tanh(x W₁) w₂) E[ids]         [sequences, dim]
//   u, g = lightGCN(the user-item graph)              a row for each node   ./graph-views.ts
//   general = Σ softmax(tanh(u W₃) · g[ids]) g[ids]   [sequences, dim]
//   y = alpha current + (1 − alpha) general           [sequences, dim]
//   loss = −log softmax(scores of y)[the next item]   the mean              training/objective.ts
//     + infoNCE(current, general)                                           ./graph-views.ts
//     + infoNCE(u, the user-user graph's u) + infoNCE(g, the item-item graph's g)
//
// The options interestContrast and featureContrast weigh the last two lines.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { flag, option, rule, wholeNumber, withDefault, type Declarations } from '@rec/data/internal/options';
import { SequenceModel, type ModelOptions } from '../../base/sequence-model';
import type { ModelDeclaration } from '../../contract/declaration';
import { STREAMS } from '../../contract/random-streams';
import { fraction, notNegative, positive, SETTING_RULES, unitShare } from '../../contract/setting-rules';
import type { Settings } from '../../contract/settings';
import { initializers, type Initializers } from '../../network/initializers';
import type { Encoder } from '../../network/network';
import { BY_PREFIX, declareNetwork } from '../../settings/declare';
import { QUICK_SOFTMAX, shortlistDefault } from '../../settings/defaults';
import { recipe } from '../../settings/presets';
import type { TrainingStep } from '../../training/step';
import { GraphViews } from './graph-views';
import { InterestEncoder, type MCLSRSettings } from './interest-encoder';

export type MCLSROptions = ModelOptions<MCLSRSettings>;

const OPTIONS: Declarations<MCLSRSettings> = {
  alpha: option(unitShare, "the sequence's share of the training query; the user-item graph has the rest", {
    default: 0.5,
  }),
  interestContrast: option(notNegative, "the weight of the contrast between the sequence's interest and the graph's", {
    default: 1,
  }),
  featureContrast: option(notNegative, "the weight of the contrast between two graphs' vectors for one user or item", {
    default: 0.05,
  }),
  temperature: option(positive, 'the temperature of both contrasts', { default: 0.5 }),
  contrastPairs: option(
    wholeNumber(2),
    'the most pairs of a batch in one contrast, whose cost grows with their square',
    { default: 256 },
  ),
  neighbours: option(wholeNumber(1), 'the edges that a node keeps in the user-user and item-item graphs', {
    default: 50,
  }),
  edgeDropout: option(fraction, 'the share of edges dropped in a step', { default: 0.3 }),
  hideTargets: option(flag, "take the edges from a batch's users to their targets out of that step's graph", {
    default: true,
  }),
  projectOutput: option(
    flag,
    'add a learned linear map of the interest to it, so that a can lead to b without b leading to a',
    { default: true },
  ),
};

const NEVER_SPARSE = rule('false, since the graphs reach every item', (value) => value === false, { const: false });

/** MCLSR (Wang et al., 2022): attention over a history, contrasted in training with three graphs of users and items. */
export class MCLSR extends SequenceModel<MCLSRSettings> {
  static readonly modelName: string = 'mclsr';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('attention, contrasted in training with graphs of users and items', {
      ...OPTIONS,
      ...BY_PREFIX,
      layers: { ...SETTING_RULES.layers, meaning: 'the layers of the graph network' },
      maxLength: withDefault(SETTING_RULES.maxLength, { default: 20 }),
      dropout: option(fraction, 'the share of values zeroed in training', { default: 0.3 }),
      cosineScale: withDefault(SETTING_RULES.cosineScale, { defaultInWords: '7 or more' }),
      softmaxShare: QUICK_SOFTMAX.softmaxShare,
      sparse: option(NEVER_SPARSE, 'this model cannot update only some items', { default: false }),
    });
  }

  protected createEncoder(settings: Settings & MCLSRSettings, init: Initializers): Encoder {
    return new InterestEncoder(settings, init);
  }

  protected override createTrainingStep(settings: Settings & MCLSRSettings, data: Dataset): TrainingStep {
    return new GraphViews(settings, data, initializers(settings, STREAMS.procedure));
  }

  /** At the common scale of cosines it overfits within two epochs. The shortlist pays for the longer run. */
  protected override defaults(data: Dataset): Partial<Settings & MCLSRSettings> {
    const cosineScale = Math.max(7, Math.round(Math.log(data.items.size)) - 3);
    return { cosineScale, ...shortlistDefault(this.given, data) };
  }

  protected override paper(): Partial<Settings & MCLSRSettings> {
    return recipe<MCLSRSettings>({
      dim: 64,
      layers: 2,
      maxLength: 20,
      dropout: 0.3,
      init: 'truncated-normal',
      alpha: 0.5,
      interestContrast: 1,
      featureContrast: 0.05,
      temperature: 0.5,
      neighbours: 50,
      edgeDropout: 0.3,
      projectOutput: false,
      hideTargets: false,
      contrastPairs: 128 * 20,
      loss: 'sampled-softmax',
      negatives: 1280,
      sampler: 'unseen',
      batchSize: 128,
      epochs: 1000,
      patience: 40,
      stoppingMetric: 'ndcg@20',
    });
  }
}
