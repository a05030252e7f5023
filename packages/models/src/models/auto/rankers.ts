import type { Scorer } from '../../contract/scorer';
import type { CandidateGenerator } from './features/candidate-generator';
import { SIGNAL_OF } from './features/columns';
import { networkQuery } from './network';
import { Examples } from './ranker/examples';
import { linearWeights, type RankerWeights } from './ranker/ranker';
import { crossFit, type CrossFit, type TrainingContext } from './ranker/selection';
import type { TrainingQuery } from './training-queries';

export interface Rankers {
  /** For what comes next. */
  next: RankerWeights;
  /** For what completes a cart, if the log had enough baskets to learn it from. */
  cart?: RankerWeights;
  /** If `fit` was given validation queries: those that stand in for `next` on them. See `CrossFit`. */
  folds: RankerWeights[];
}

const SCORES_AT_ONCE = 2 ** 21;
const QUESTIONS_AT_ONCE = 64;

export function readsNetwork({ features }: RankerWeights): boolean {
  return features.some((name) => SIGNAL_OF[name] === 'network');
}

/** For data that is too small to learn a ranker from. */
export function fixedRanker({ repeats, hasNetwork }: { repeats: boolean; hasNetwork: boolean }): RankerWeights {
  return linearWeights({
    popularity: 0.3,
    lastAdjacent: 0.6,
    shortAdjacent: 0.4,
    shortAfter: 0.4,
    longSameUser: 0.2,
    shortStrength: 1,
    shortWords: 1.5,
    shortVector: 1.5,
    ...(repeats && { seen: 1, seenShare: 3, seenLong: 1 }),
    ...(hasNetwork && { networkScore: 0.5 }),
  });
}

async function examplesOf(
  trainingQueries: TrainingQuery[],
  generator: CandidateGenerator,
  { pause }: TrainingContext,
  network?: Scorer,
): Promise<Examples> {
  const examples = new Examples(generator.signals(network !== undefined));
  const size = generator.catalogueSize;
  const block = Math.min(QUESTIONS_AT_ONCE, Math.max(16, Math.floor(SCORES_AT_ONCE / size)));
  for (let first = 0; first < trainingQueries.length; first += block) {
    await pause();
    const asked = trainingQueries
      .slice(first, first + block)
      .map((trainingQuery) => ({ ...trainingQuery, query: trainingQuery.ask() }))
      .filter(({ query }) => query.items.length > 0);
    const addExample = (scores: Float32Array | undefined, index: number): void => {
      const { query, targets, user, measured } = asked[index];
      examples.add(generator.shortlist(query, scores), targets, user, measured);
    };
    const queries = network && asked.map(({ query }) => networkQuery(query, generator.counts.shape));
    if (queries?.length) await network!.score(queries, addExample);
    else asked.forEach((_, index) => addExample(undefined, index));
  }
  return examples;
}

/** Tries rankers on the queries. Nothing if they are too few. */
export async function tryRankers(
  trainingQueries: TrainingQuery[],
  generator: CandidateGenerator,
  context: TrainingContext,
  network?: Scorer,
): Promise<CrossFit | undefined> {
  return crossFit(await examplesOf(trainingQueries, generator, context, network), context);
}
