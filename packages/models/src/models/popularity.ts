import type { Dataset } from '@rec/data';
import { finite, wholeNumber } from '@rec/data/internal';
import type { Catalogue } from '../catalogue/catalogue';
import { popularityOf, withDislikes } from '../catalogue/dislikes';
import type { ModelState } from '../files/model-file';
import { Recommender, type TrainingResult, type TrainingInput, type Placement } from '../recommender';
import type { Scorer } from '../serving/scorer';
import { untrained } from '../training/fit-options';

export interface PopularityOptions extends Placement {
  /** Events rated below this are not counted. */
  dislikedBelow?: number;
  /** It changes nothing, and is accepted so that one set of options serves a model and its baseline. */
  seed?: number;
}

function countScorer(catalogue: Catalogue): Scorer {
  const counts = popularityOf(catalogue);
  return {
    backend: 'javascript',
    framing: { dislikedBelow: catalogue.dislikes?.below },
    async score(histories, use) {
      const scores = new Float32Array(histories.length * counts.length);
      histories.forEach((_, row) => scores.set(counts, row * counts.length));
      use(scores);
    },
    similarities: async () => Float32Array.from(counts),
    weights: async () => ({}),
    dispose() {},
  };
}

/** The baseline: an item's score is its number of events, whatever the history. */
export class Popularity extends Recommender<Omit<PopularityOptions, keyof Placement>> {
  static readonly modelName: string = 'popularity';

  constructor(options: PopularityOptions = {}) {
    super(options, { dislikedBelow: finite, seed: wholeNumber(0) });
  }

  protected override describe(catalogue: Catalogue, data: Dataset): Catalogue {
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
