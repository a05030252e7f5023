// From the rounds of held-back queries to the examples that a purpose's ranker learns from.
import { Random } from '@rec/tensor-core';
import { STREAMS } from '../../contract/random-streams';
import type { Scorer } from '../../contract/scorer';
import type { Candidates } from './candidates';
import type { LogShape } from './log/shape';
import { networkQuery } from './network';
import { NEXT } from './purposes/next';
import { HeldBack, type Purpose, type TrainingQuery } from './purposes/purpose';
import { Examples } from './ranker/examples';
import { linearWeights, type RankerWeights } from './ranker/ranker';

export interface Rankers {
  /** For what comes next. */
  next: RankerWeights;
  /** For what completes a cart, unless `next` does that too. */
  cart?: RankerWeights;
  /** If `fit` was given validation queries: those that stand in for `next` on them. See `CrossFit`. */
  folds: RankerWeights[];
}

/** A round, with the counts that answer its queries. */
export interface Setting {
  round: HeldBack['round'];
  candidates: Candidates;
}

/** The same, with the queries of one purpose. */
export interface Exercise {
  candidates: Candidates;
  queries: TrainingQuery[];
}

const SCORES_AT_ONCE = 2 ** 21;
const QUERIES_AT_ONCE = 32;

/** For data that is too small to learn a ranker from. */
export function fixedRanker(
  shape: LogShape,
  { repeats, hasNetwork }: { repeats: boolean; hasNetwork: boolean },
): RankerWeights {
  return linearWeights(NEXT.quotas(shape), {
    popularity: 0.3,
    lastAdjacent: 0.6,
    shortAdjacent: 0.4,
    shortAfter: 0.4,
    longSameUser: 0.2,
    shortStrength: 1,
    shortWords: 1.5,
    shortVector: 1.5,
    ...(shape.dates && { popularity: 0.15, buyersOfMonth: 0.4 }),
    ...(repeats && { seen: 1, seenShare: 3, seenLong: 1 }),
    ...(hasNetwork && { networkScore: 0.5 }),
  });
}

export function exercisesOf(purpose: Purpose, settings: readonly Setting[], seed: number): Exercise[] {
  const random = new Random(seed, STREAMS.sampling);
  const queries = settings.reduce((sum, { round }) => sum + round.valid.cut.length, 0);
  return settings.map(({ round, candidates }) => {
    const heldBack = new HeldBack(round, candidates.catalogue, candidates.counts.shape, random);
    return { candidates, queries: purpose.queries(heldBack, round.valid.cut.length / Math.max(1, queries)) };
  });
}

async function addExamples(
  examples: Examples,
  { candidates, queries }: Exercise,
  pause: () => Promise<void>,
  network?: Scorer,
): Promise<void> {
  const { counts, catalogue } = candidates;
  const block = Math.min(QUERIES_AT_ONCE, Math.max(16, Math.floor(SCORES_AT_ONCE / catalogue.items.size)));
  for (let first = 0; first < queries.length; first += block) {
    await pause();
    const asked = queries
      .slice(first, first + block)
      .map((trainingQuery) => ({ trainingQuery, query: trainingQuery.ask() }))
      .filter(({ query }) => query.items.length > 0);
    const addExample = (scores: Float32Array | undefined, index: number): void => {
      const { trainingQuery, query } = asked[index];
      const request = candidates.requestFor(query, scores);
      examples.add(candidates.shortlist(request, examples.quotas), trainingQuery, request);
    };
    const forNetwork = network && asked.map(({ query }) => networkQuery(query, counts.shape));
    if (forNetwork?.length) await network!.score(forNetwork, addExample);
    else asked.forEach((_, index) => addExample(undefined, index));
  }
}

export async function examplesOf(
  purpose: Purpose,
  exercises: readonly Exercise[],
  pause: () => Promise<void>,
  network?: Scorer,
): Promise<Examples> {
  const [{ candidates }] = exercises;
  const examples = new Examples(candidates.columns(network !== undefined), purpose.quotas(candidates.counts.shape));
  for (const exercise of exercises) await addExamples(examples, exercise, pause, network);
  return examples;
}
