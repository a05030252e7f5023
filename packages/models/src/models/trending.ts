// Recent best-sellers: the baseline that is hardest to beat for a new visitor. It has no paper of its own.
//
// Every history gets the same scores:
//
//   score(item) = Σ over its people of 2^(−time since they last had it / halfLife)   [items]   counting/buyers.ts
import { DAY } from '@rec/data/internal';
import { option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import type { HostTensors } from '@rec/tensor-core';
import { Recommender } from '../base/recommender';
import { renumbered } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import { untrained } from '../contract/fit-options';
import type { ModelState, Placement, TrainingInput, TrainingResult } from '../contract/model';
import type { Scorer } from '../contract/scorer';
import { positive } from '../contract/setting-rules';
import { jsonTensor, vector } from '../files/catalogue-tensors';
import { countBuyers } from './counting/buyers';
import { datesOf, presentAfter, secondsOf } from './counting/dates';
import { storedPresent, storedSums } from './counting/stored';

interface TrendingSettings {
  halfLife?: number;
  seed?: number;
}

export type TrendingOptions = TrendingSettings & Placement;

const OPTIONS: Declarations<TrendingSettings> = {
  halfLife: option(positive, 'the days after which a sale counts for half', {
    defaultInWords: "by the log's pace: 7 in most shops, and none without dates",
  }),
  seed: option(wholeNumber(0), 'it changes nothing, and lets one set of options serve a model and its baseline'),
};

interface Sales {
  present: number;
  buyers: Float32Array;
}

function restore(weights: HostTensors, { items }: Catalogue): Sales {
  return { present: storedPresent(weights), buyers: storedSums(weights, 'buyers', items.size) };
}

function salesScorer({ present, buyers }: Sales): Scorer {
  return {
    backend: 'javascript',
    onlyCounts: true,
    inputs: { answers: () => true },
    score: async (queries, use) => queries.forEach((_, index) => use(buyers, index)),
    similarities: async () => buyers.slice(),
    weights: async () => ({ present: jsonTensor(present), buyers: vector(buyers) }),
    dispose() {},
  };
}

/** What sells now: an item's score is the number of people who had it lately, whatever the history. */
export class Trending extends Recommender<TrendingSettings> {
  static readonly modelName: string = 'trending';

  static get declaration(): ModelDeclaration {
    return {
      summary: 'no training: the items that the most people had lately, for everyone',
      options: OPTIONS,
      sameForEveryone: true,
    };
  }

  constructor(options: TrendingOptions = {}) {
    super(options, OPTIONS);
  }

  protected async learn({ data, catalogue, start }: TrainingInput): Promise<TrainingResult> {
    const dates = start ? undefined : datesOf(data);
    const options: TrendingSettings = start?.options ?? {
      ...(dates && { halfLife: dates.pace / 2 / DAY }),
      ...this.given,
    };
    const earlier = start && !start.whole ? { ...restore(start.weights, catalogue), ...start } : undefined;
    const present = presentAfter(data, earlier?.present);
    const count = { present, halfLife: secondsOf(options.halfLife) };
    const buyers = countBuyers(renumbered(data, catalogue.items), count, earlier);
    return { scorer: salesScorer({ present, buyers }), options, summary: untrained() };
  }

  protected async rebuild({ catalogue, weights }: ModelState): Promise<Scorer> {
    return salesScorer(restore(weights, catalogue));
  }
}
