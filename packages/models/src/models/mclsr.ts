import type { Dataset } from '@rec/data';
import { flag, rule, wholeNumber, type Rules } from '@rec/data/internal';
import { initializers, type Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { fraction, notNegative, positive, unitShare, type Settings } from '../options';
import { recipe } from '../presets';
import { SequenceModel, type ModelOptions } from '../sequence-model';
import type { Procedure } from '../training/procedure';
import { STREAMS } from '../training/streams';
import { InterestEncoder, type MCLSRSettings as Own } from './mclsr-encoder';
import { GraphViews } from './mclsr-views';

export type MCLSROptions = ModelOptions<Own>;

const RULES: Rules<Own & Pick<Settings, 'sparse'>> = {
  alpha: unitShare,
  interestContrast: notNegative,
  featureContrast: notNegative,
  temperature: positive,
  contrastPairs: wholeNumber(2),
  neighbours: wholeNumber(1),
  edgeDropout: fraction,
  hideTargets: flag,
  projectOutput: flag,
  sparse: rule('false, since the graphs reach every item', (value) => value === false),
};

/** MCLSR (Wang et al., 2022): attention over a history, contrasted in training with three graphs of users and items. */
export class MCLSR extends SequenceModel<Own> {
  static readonly modelName: string = 'mclsr';

  constructor(options: MCLSROptions = {}) {
    super(options, RULES);
  }

  protected createEncoder(settings: Settings & Own, init: Initializers): Encoder {
    return new InterestEncoder(settings, init);
  }

  protected override createProcedure(settings: Settings & Own, data: Dataset): Procedure {
    return new GraphViews(settings, data, initializers(settings, STREAMS.procedure));
  }

  protected override defaults(): Partial<Settings & Own> {
    return {
      maxLength: 20,
      dropout: 0.3,
      sparse: false,
      projectOutput: true,
      hideTargets: true,
      alpha: 0.5,
      interestContrast: 1,
      featureContrast: 0.05,
      temperature: 0.5,
      contrastPairs: 256,
      neighbours: 50,
      edgeDropout: 0.3,
    };
  }

  protected override paper(): Partial<Settings & Own> {
    return recipe<Own>({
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
