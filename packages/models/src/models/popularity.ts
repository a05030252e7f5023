import type { Dataset } from '@rec/data';
import { wholeNumber } from '@rec/data/internal';
import type { ModelFile } from '../files/model-file';
import { Recommender, type Learned, type Placement } from '../recommender';
import type { Catalogue, Scorer } from '../serving/scorer';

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

  protected async learn(_: Dataset, catalogue: Catalogue): Promise<Learned> {
    const summary = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0, history: [] };
    return { scorer: countScorer(catalogue), options: {}, summary };
  }

  protected async rebuild({ catalogue }: ModelFile): Promise<Scorer> {
    return countScorer(catalogue);
  }
}
