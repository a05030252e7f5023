import { wholeNumber } from '@rec/data/internal';
import type { Catalogue } from '../catalogue/catalogue';
import type { Knowledge } from '../files/model-file';
import { Recommender, type Learned, type Lesson, type Placement } from '../recommender';
import type { Scorer } from '../serving/scorer';
import { untrained } from '../training/fit-options';

/** They change nothing, and are accepted so that one set of options serves a model and its baseline. */
export interface PopularityOptions extends Placement {
  seed?: number;
}

function countScorer({ counts }: Catalogue): Scorer {
  return {
    backend: 'javascript',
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
export class Popularity extends Recommender<{ seed?: number }> {
  static readonly modelName: string = 'popularity';

  constructor(options: PopularityOptions = {}) {
    super(options, { seed: wholeNumber(0) });
  }

  protected async learn({ catalogue }: Lesson): Promise<Learned> {
    return { scorer: countScorer(catalogue), options: {}, summary: untrained() };
  }

  protected async rebuild({ catalogue }: Knowledge): Promise<Scorer> {
    return countScorer(catalogue);
  }
}
