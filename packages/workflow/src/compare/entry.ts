// What is kept of one model of a comparison, once it has been disposed of.
import type { Id } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Evaluation, FitSummary, History, Recommender, RecommendOptions } from '@rec/models';
import { classOf } from '../search/choice';
import type { Search } from '../search/search';

/** One seed of one model. */
export interface Run {
  seed?: number;
  summary: FitSummary;
  valid: Metrics;
  test: Evaluation & Required<Pick<Evaluation, 'targetRanks'>>;
}

/** What can be told of a trained model without a test. */
export interface Portrait {
  model: string;
  /** Whether it has no epochs, as a baseline has none. */
  onlyCounts: boolean;
  /** 0 for one list for everybody, 1 for counting, 2 for training. A tie goes to the lower. */
  complexity: number;
  options: Record<string, unknown>;
  backend: string;
  /** The median time of a request for one history. */
  latencyMs: number;
  /** Its list for each of the sample histories. */
  lists: Id[][];
  /** Its page for each of them. */
  shelves: { kind: string; items: Id[] }[][];
}

/** A model's outcome. What is outside `runs` is of the first seed. */
export interface Entry extends Portrait {
  /** Tells a model from another of the same kind. */
  label: string;
  runs: Run[];
  search?: Search;
}

/** How many histories a portrait is drawn from. All are timed, and the first few are shown as samples. */
export const TIMED_REQUESTS = 21;
export const SAMPLES = 4;
const SAMPLE_LENGTH = 5;
const SHELVES = (['again', 'new', 'trending'] as const).map((kind) => ({ kind, k: SAMPLE_LENGTH }));

export async function portraitOf(
  model: Recommender,
  histories: History[],
  request: Pick<RecommendOptions, 'time' | 'excludeSeen'>,
): Promise<Portrait> {
  const times = new Float64Array(TIMED_REQUESTS);
  for (const turn of times.keys()) {
    const start = performance.now();
    await model.recommend(histories[turn % histories.length] ?? [], request);
    times[turn] = performance.now() - start;
  }
  const lists = await model.recommendMany(histories.slice(0, SAMPLES), { ...request, k: SAMPLE_LENGTH });
  const shelves: Portrait['shelves'] = [];
  for (const history of histories.slice(0, SAMPLES)) {
    const page = await model.page(history, { time: request.time, shelves: SHELVES });
    shelves.push(page.map(({ kind, items }) => ({ kind, items: items.map(({ item }) => item) })));
  }
  const { trainsInEpochs = false, sameForEveryone = false } = classOf(model).declaration;
  return {
    model: model.name,
    onlyCounts: !trainsInEpochs,
    complexity: Number(!sameForEveryone) + Number(trainsInEpochs),
    options: model.options,
    backend: model.backend,
    latencyMs: times.sort()[TIMED_REQUESTS >> 1],
    lists: lists.map((list) => list.map(({ item }) => item)),
    shelves,
  };
}
