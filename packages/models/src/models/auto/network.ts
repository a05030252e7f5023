// Auto's network: any sequence model, trained and served through Auto's catalogue.
import { itemCounts, shuffledOrder, type Dataset, type Holdout } from '@rec/data';
import { keepToCrowd, selectEvents, withShuffledLines } from '@rec/data/internal';
import { Random, type HostTensors, type Ranks } from '@rec/tensor-core';
import { renumbered } from '../../catalogue/catalogue';
import type { Catalogue } from '../../contract/catalogue';
import type { FitOptions } from '../../contract/fit-options';
import type { ModelPart, TrainingResult, WarmStart } from '../../contract/model';
import type { Query } from '../../contract/query';
import { STREAMS } from '../../contract/random-streams';
import type { Scorer } from '../../contract/scorer';
import type { Settings } from '../../contract/settings';
import { selectEventsOf } from '../../inputs/queries';
import { withNewRows } from '../../network/new-rows';
import { newTransitions } from '../../training/new-events';
import { noValidation } from '../../training/refit';
import { SEVERAL } from '../counting/dates';
import { basketsOf } from './log/history-summary';
import type { LogShape } from './log/shape';

export interface TrainedNetwork {
  /** An untrained model of its class, whose hooks go on training it. */
  model: ModelPart;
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

/** From this many lines a basket on, most steps of a history lie within a basket, where the order means nothing. */
const UNORDERED_BASKETS = 2;

/** Whether a log has enough of a sequence for a network to add to the counts, which already know what goes together. */
export function hasSequences({ basketSize = 1 }: LogShape): boolean {
  return basketSize < UNORDERED_BASKETS;
}

const shuffled = (data: Dataset): Dataset => withShuffledLines(data, new Random(0, STREAMS.lines).uniform);

/** The queries that choose the network's epoch: those with a history, and no more than it can rank quickly. */
function epochQueries(valid: Holdout, items: number): Holdout {
  const kept = shuffledOrder(valid.cut.length, new Random(0, STREAMS.holdBack).uniform)
    .filter((query) => valid.cut[query] > valid.start[query])
    .slice(0, Math.max(FEWEST_QUERIES, VALIDATION_SCORES / items))
    .sort();
  const pick = (column: Int32Array): Int32Array => kept.map((query) => column[query]);
  const data = shuffled(valid.data);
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
  guarded: boolean;
  /** For an update: the network so far, and which events it has learned from. */
  earlier?: { options: object; weights: HostTensors } & Pick<WarmStart, 'oldEvents' | 'overrides'>;
}

/** The events that a network may learn from: no person's endless repeats, and no item that hardly anybody had. */
function ofCrowd({ data, catalogue, guarded, earlier }: NetworkInput): { data: Dataset; oldEvents?: Int32Array } {
  const { offsets, items } = data;
  const keep = new Uint8Array(data.events.length).fill(1);
  const inData = itemCounts(data);
  const isKnown = (item: number): boolean =>
    catalogue.counts[catalogue.items.indexOf(items.ids[item])] - inData[item] >= SEVERAL;
  if (guarded) keepToCrowd(data, keep, earlier && isKnown);
  if (!keep.includes(0)) return { data, oldEvents: earlier?.oldEvents };
  const keptAmongOld = (count: number, user: number): number =>
    keep.subarray(offsets[user], offsets[user] + count).reduce((sum, kept) => sum + kept, 0);
  return { data: selectEvents(data, keep), oldEvents: earlier?.oldEvents.map(keptAmongOld) };
}

/** Whether some of the events after `earlier.oldEvents` can teach a network anything. */
export function hasLessons(input: NetworkInput): boolean {
  const { data, oldEvents } = ofCrowd(input);
  return newTransitions(data, oldEvents) > 0;
}

export async function trainNetwork(
  model: ModelPart,
  input: NetworkInput,
  options: FitOptions,
): Promise<TrainedNetwork & TrainingResult> {
  const { catalogue, ranks, earlier } = input;
  const { data, oldEvents } = ofCrowd(input);
  // The catalogue's counts include the held-back events, and an item with none but those must count as cold.
  const counts = earlier ? catalogue.counts : itemCounts(renumbered(data, catalogue.items));
  const own = catalogueFor(earlier?.options ?? model.options, { ...catalogue, counts });
  const start = earlier && { ...earlier, oldEvents: oldEvents!, weights: withNewRows(earlier.weights, own) };
  const valid = options.valid && epochQueries(options.valid, catalogue.items.size);
  const lesson = { data: shuffled(data), catalogue: own, start, ranks };
  return { model, ...(await model.learn(lesson, { ...options, valid })) };
}

/** The epochs in which a network learns the events that were held back from it. */
const CATCH_UP_EPOCHS = 2;

/** Teaches a network the events after `oldEvents`. It disposes of the one that it was, also if that fails. */
export async function catchUp(
  network: TrainedNetwork,
  given: Omit<NetworkInput, 'earlier'>,
  oldEvents: Int32Array,
  signal?: AbortSignal,
): Promise<TrainedNetwork> {
  const weights = await network.scorer.weights();
  const input = { ...given, earlier: { options: network.options, weights, oldEvents, overrides: {} } };
  if (!hasLessons(input)) return network;
  network.scorer.dispose();
  const options = { valid: noValidation(input.data), epochs: CATCH_UP_EPOCHS, signal };
  const trained = await trainNetwork(network.model, input, options);
  if (!trained.stopped) return trained;
  trained.scorer.dispose();
  throw trained.stopped.reason;
}

export async function restoreNetwork(
  model: ModelPart,
  options: object,
  weights: HostTensors,
  catalogue: Catalogue,
): Promise<TrainedNetwork> {
  const own = catalogueFor(options, catalogue);
  const state = { options, catalogue: own, weights: withNewRows(weights, own), provenance: { trainedOn: [] } };
  return { model, options, scorer: await model.rebuild(state) };
}

/** A fixed order of items that has nothing to do with their numbers. */
const scatter = (item: number): number => Math.imul(item + 1, 0x9e3779b1) >>> 0;

/** What the network is asked: the history, with each basket's lines in one fixed order. */
export function networkQuery(query: Query, shape: LogShape): Query {
  if (shape.basketSize === undefined) return query;
  const { items } = query;
  const { baskets } = basketsOf(query, shape, MOST_READ);
  const places = baskets.reverse().flatMap((events) => events.sort((a, b) => scatter(items[a]) - scatter(items[b])));
  return selectEventsOf(query, places);
}
