// Auto's network: any sequence model, trained and served through Auto's catalogue.
import { itemCounts, shuffledOrder, type Dataset, type Holdout } from '@rec/data';
import { basketEnd, hasBaskets } from '@rec/data/internal';
import { Random, type HostTensors, type Ranks } from '@rec/tensor-core';
import { AS_PART, type Recommender } from '../../base/recommender';
import { renumbered } from '../../catalogue/catalogue';
import type { Catalogue } from '../../contract/catalogue';
import type { FitOptions } from '../../contract/fit-options';
import type { TrainingResult, WarmStart } from '../../contract/model';
import type { Query } from '../../contract/query';
import { STREAMS } from '../../contract/random-streams';
import type { Scorer } from '../../contract/scorer';
import type { Settings } from '../../contract/settings';
import { selectEventsOf } from '../../inputs/queries';
import { withNewRows } from '../../network/new-rows';
import type { LogShape } from './counts/shape';
import { basketsOf } from './features/history-summary';

export interface TrainedNetwork {
  /** An untrained model of its class, whose hooks go on training it. */
  model: Recommender;
  options: object;
  scorer: Scorer;
}

/** Validation after each epoch scores at most this many pairs of a query and an item, or else this many queries. */
const VALIDATION_SCORES = 4e8;
const FEWEST_QUERIES = 2000;
/** No network is given more of a history than about this many events. */
const MOST_READ = 200;

/** With more events an item than this, a wider network gains enough to pay for its slower epochs and requests. */
const DENSE_LOG = 100;
/** Above this many items, the default network's softmax is sampled, to keep its epochs short. */
const LARGE_CATALOGUE = 20_000;
const SAMPLED_SOFTMAX: Partial<Settings> = {
  loss: 'sampled-softmax',
  sampler: 'popularity',
  samplerExponent: 0.5,
  negatives: 1024,
  shareNegatives: 256,
};

/** Where the SASRec that Auto trains by default departs from SASRec's own defaults. */
export function defaultSettings({ items, counts, features }: Catalogue, given: Partial<Settings>): Partial<Settings> {
  // A network that reads text peaks early, and seldom recovers once it has begun to fall.
  const patience = features && { patience: 3 };
  const isDense = counts.reduce((sum, count) => sum + count, 0) > DENSE_LOG * items.size;
  if (items.size <= LARGE_CATALOGUE) return { ...(isDense && { dim: 96 }), ...patience };
  return { ...(given.loss === undefined && given.sampler === undefined && SAMPLED_SOFTMAX), ...patience };
}

/** The lines of each basket in random order, so that a network cannot learn how the export sorted them. */
function withShuffledLines(data: Dataset): Dataset {
  if (!hasBaskets(data)) return data;
  const { uniform } = new Random(0, STREAMS.lines);
  const order = new Int32Array(data.events.length);
  for (let start = 0; start < order.length; start = basketEnd(data, start)) {
    const places = shuffledOrder(basketEnd(data, start) - start, uniform);
    places.forEach((place, line) => (order[start + line] = start + place));
  }
  const reordered = <Values extends Int32Array | Float32Array>(values: Values): Values =>
    values.map((_, event) => values[order[event]]) as Values;
  const context = Object.entries(data.context ?? {}).map(([name, { values, codes }]) => [
    name,
    { values, codes: reordered(codes) },
  ]);
  return {
    ...data,
    events: reordered(data.events),
    ratings: data.ratings && reordered(data.ratings),
    context: data.context && Object.fromEntries(context),
  };
}

/** The queries that choose the network's epoch: those with a history, and no more than it can rank quickly. */
function epochQueries(valid: Holdout, items: number): Holdout {
  const kept = shuffledOrder(valid.cut.length, new Random(0, STREAMS.holdBack).uniform)
    .filter((query) => valid.cut[query] > valid.start[query])
    .slice(0, Math.max(FEWEST_QUERIES, VALIDATION_SCORES / items))
    .sort();
  const pick = (column: Int32Array): Int32Array => kept.map((query) => column[query]);
  const data = withShuffledLines(valid.data);
  return {
    ...valid,
    data,
    user: pick(valid.user),
    start: pick(valid.start),
    cut: pick(valid.cut),
    end: pick(valid.end),
  };
}

/** Auto reads the items' text even where its network was told not to. */
function catalogueFor(options: { features?: unknown }, catalogue: Catalogue): Catalogue {
  return options.features === false ? { ...catalogue, features: undefined } : catalogue;
}

export interface NetworkInput {
  data: Dataset;
  catalogue: Catalogue;
  ranks: Ranks;
  /** For an update: the network so far, and which events it has learned from. */
  earlier?: { options: object; weights: HostTensors } & Pick<WarmStart, 'oldEvents' | 'overrides'>;
}

export async function trainNetwork(
  model: Recommender,
  { data, catalogue, ranks, earlier }: NetworkInput,
  options: FitOptions,
): Promise<TrainedNetwork & TrainingResult> {
  // The catalogue's counts include the held-back events, and an item with none but those must count as cold.
  const counts = earlier ? catalogue.counts : itemCounts(renumbered(data, catalogue.items));
  const own = catalogueFor(earlier?.options ?? model.options, { ...catalogue, counts });
  const start = earlier && { ...earlier, weights: withNewRows(earlier.weights, own) };
  const valid = options.valid && epochQueries(options.valid, catalogue.items.size);
  const input = { data: withShuffledLines(data), catalogue: own, start, ranks };
  return { model, ...(await model[AS_PART]().learn(input, { ...options, valid })) };
}

export async function restoreNetwork(
  model: Recommender,
  options: object,
  weights: HostTensors,
  catalogue: Catalogue,
): Promise<TrainedNetwork> {
  const own = catalogueFor(options, catalogue);
  const state = { options, catalogue: own, weights: withNewRows(weights, own), provenance: { trainedOn: [] } };
  return { model, options, scorer: await model[AS_PART]().rebuild(state) };
}

/** A fixed order of items that has nothing to do with their numbers. */
const scatter = (item: number): number => Math.imul(item + 1, 0x9e3779b1) >>> 0;

/** What the network is asked: the history without its returns, and each basket's lines in one fixed order. */
export function networkQuery(query: Query, shape: LogShape): Query {
  if (shape.basketSize === undefined && !shape.quantities) return query;
  const { items } = query;
  const { baskets } = basketsOf(query, shape, MOST_READ);
  const places = baskets.reverse().flatMap((events) => events.sort((a, b) => scatter(items[a]) - scatter(items[b])));
  return places.length > 0 ? selectEventsOf(query, places) : query;
}
