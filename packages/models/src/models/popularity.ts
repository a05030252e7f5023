// Popularity: the baseline that every paper compares with. It has no paper of its own.
//
// Every history gets the same scores:
//
//   score(item) = its events, less those rated below dislikedBelow   [items]   catalogue/dislikes.ts
import { finite, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { Recommender } from '../base/recommender';
import { popularityOf, withDislikes } from '../catalogue/dislikes';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import { untrained } from '../contract/fit-options';
import type { CatalogueSource, ModelState, Placement, TrainingInput, TrainingResult } from '../contract/model';
import type { Scorer } from '../contract/scorer';

export interface PopularityOptions extends Placement {
  dislikedBelow?: number;
  seed?: number;
}

const OPTIONS: Declarations<Omit<PopularityOptions, keyof Placement>> = {
  dislikedBelow: option(finite, 'events rated below this are not counted'),
  seed: option(wholeNumber(0), 'it changes nothing, and lets one set of options serve a model and its baseline'),
};

function countScorer(catalogue: Catalogue): Scorer {
  const counts = popularityOf(catalogue);
  return {
    backend: 'javascript',
    onlyCounts: true,
    inputs: { dislikedBelow: catalogue.dislikes?.below, answers: () => true },
    score: async (queries, use) => queries.forEach((_, index) => use(counts, index)),
    similarities: async () => Float32Array.from(counts),
    weights: async () => ({}),
    dispose() {},
  };
}

/** The baseline: an item's score is its number of events, whatever the history. */
export class Popularity extends Recommender<Omit<PopularityOptions, keyof Placement>> {
  static readonly modelName: string = 'popularity';

  static get declaration(): ModelDeclaration {
    return {
      summary: 'no training: the items with the most events, for everyone',
      options: OPTIONS,
      baseline: 'always',
      sameForEveryone: true,
    };
  }

  constructor(options: PopularityOptions = {}) {
    super(options, OPTIONS);
  }

  protected override extendCatalogue(catalogue: Catalogue, { data }: CatalogueSource): Catalogue {
    if (this.given.dislikedBelow !== undefined && !data.ratings)
      throw new RangeError(`${this.name} has dislikedBelow, but the data has no ratings.`);
    return withDislikes(catalogue, data, this.given.dislikedBelow);
  }

  protected async learn({ catalogue }: TrainingInput): Promise<TrainingResult> {
    const options = catalogue.dislikes ? { dislikedBelow: catalogue.dislikes.below } : {};
    return { scorer: countScorer(catalogue), options, summary: untrained() };
  }

  protected async rebuild({ catalogue }: ModelState): Promise<Scorer> {
    return countScorer(catalogue);
  }
}
