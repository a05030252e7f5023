import { nextTurn } from '#platform';
import { popularNow } from '../catalogue/dislikes';
import type { Query } from '../contract/query';
import type { Rescore, Scorer, TrainedModel } from '../contract/scorer';

const MOST_SCORES_AT_ONCE = 2 ** 21;
/** A score costs more in plain JavaScript, so smaller blocks keep the pauses of the event loop short. */
const MOST_SCORES_IN_JAVASCRIPT = 2 ** 19;
const MOST_HISTORIES_AT_ONCE = 128;

export function canAnswer({ inputs }: Scorer, query: Query): boolean {
  return query.items.length > 0 || Boolean(inputs?.answers?.(query));
}

/**
 * Scores any number of queries in blocks of bounded size, giving the event loop a turn between blocks.
 * One with nothing to go on gets the items' popularity as its scores. `use` must not keep or change what it is lent.
 */
export async function scoreEach(
  { catalogue, scorer }: TrainedModel,
  count: number,
  queryAt: (index: number) => Query,
  use: (index: number, query: Query, scores: Float32Array) => void,
  signal?: AbortSignal,
): Promise<void> {
  const items = catalogue.items.size;
  const fitting =
    scorer.backend === 'javascript'
      ? Math.ceil(MOST_SCORES_IN_JAVASCRIPT / items)
      : Math.max(16, Math.floor(MOST_SCORES_AT_ONCE / items));
  const block = Math.min(MOST_HISTORIES_AT_ONCE, fitting);
  let popularity: Float32Array | undefined;
  for (let first = 0; first < count; first += block) {
    if (first > 0) await nextTurn();
    signal?.throwIfAborted();
    const indices: number[] = [];
    const queries: Query[] = [];
    for (let index = first; index < Math.min(count, first + block); index++) {
      const query = queryAt(index);
      if (canAnswer(scorer, query)) {
        indices.push(index);
        queries.push(query);
      } else {
        popularity ??= popularNow(catalogue);
        use(index, query, popularity);
      }
    }
    if (queries.length === 0) continue;
    await scorer.score(queries, (scores, row) => use(indices[row], queries[row], scores));
  }
}

/** Lends the scores of one query. Unless they must be `exact`, they may be upper bounds, which come with `rescore`. */
export function lendScores(
  trained: TrainedModel,
  query: Query,
  use: (scores: Float32Array, rescore?: Rescore) => void,
  { exact = false } = {},
): Promise<void> {
  const { scorer } = trained;
  if (!exact && scorer.bound && canAnswer(scorer, query)) return scorer.bound(query, use);
  return scoreEach(
    trained,
    1,
    () => query,
    (_, __, scores) => use(scores),
  );
}
