// EASE: "Embarrassingly Shallow Autoencoders for Sparse Data" (Steck, 2019). https://arxiv.org/abs/1905.03375
//
// Where the log has dates, old purchases fade, and items whose sales are rising gain:
//
//   x[i] = √(what is left of the history's latest purchase of i)               [items]          historyWeights
//   B = what each item adds to the others                                      [items, items]   counting/linear.ts
//   trend = (sales at trendHalfLife + 0.5) / (sales at halfLife + 4)           [items]          linearScorer
//   scores = (x B) × trend^trendPower                                          [items]
import type { Dataset } from '@rec/data';
import { DAY } from '@rec/data/internal';
import { option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import type { HostTensors } from '@rec/tensor-core';
import { SparseRows } from '@rec/tensor-core/internal';
import { COUNTING_OPTIONS } from '../base/counting-model';
import { Recommender } from '../base/recommender';
import { renumbered } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import { untrained, type FitOptions } from '../contract/fit-options';
import type { ModelState, Placement, TrainingInput, TrainingResult } from '../contract/model';
import type { Query } from '../contract/query';
import type { Scorer } from '../contract/scorer';
import { notNegative, positive, upTo } from '../contract/setting-rules';
import { jsonTensor, vector } from '../files/catalogue-tensors';
import { ScoreBuffer, zeroed } from '../scorers/score-buffer';
import { countBuyers, faded, risesOf, type BuyerCount } from './counting/buyers';
import { datesOf, presentAfter, secondsOf, SEVERAL } from './counting/dates';
import { fitLinear, onProcessor, updateLinear, type LinearModel } from './counting/linear';
import { linearTensors, storedLinear, storedPresent, storedSums } from './counting/stored';

interface EASESettings {
  lambda: number;
  halfLife?: number;
  trendHalfLife?: number;
  trendPower: number;
  maxItems: number;
  neighbours: number;
  excludeSeen?: boolean;
  seed?: number;
}

export type EASEOptions = Partial<EASESettings> & Placement;

const DEFAULTS = { lambda: 10, trendPower: 1, maxItems: 3072, neighbours: 400 };

const OPTIONS: Declarations<EASESettings> = {
  lambda: option(positive, "the penalty on large weights, as a multiple of an item's mean number of people", {
    default: DEFAULTS.lambda,
  }),
  halfLife: option(positive, 'the days after which a purchase counts for half', {
    defaultInWords: "by the log's pace: 56 or more in most shops, and none without dates",
  }),
  trendHalfLife: option(positive, 'the same for the recent sales that make the trend', {
    defaultInWords: "by the log's pace: 7 in most shops, and none without dates",
  }),
  trendPower: option(notNegative, 'how much rising sales count; 0 is not at all', { default: DEFAULTS.trendPower }),
  maxItems: option(upTo(16_384), 'how many of the most active items get weights; time grows with its cube', {
    default: DEFAULTS.maxItems,
  }),
  neighbours: option(wholeNumber(1), 'how many weights each item keeps', { default: DEFAULTS.neighbours }),
  excludeSeen: COUNTING_OPTIONS.excludeSeen,
  seed: option(wholeNumber(0), 'it changes nothing, and lets one set of options serve a model and its baseline'),
};

interface Learned extends LinearModel {
  present: number;
  /** For each item, its people at the half-life of the trend. */
  recent: Float32Array;
  /** Present if there is a trend: each item's sales at its half-life, and at the longer one. */
  sales?: Record<'short' | 'long', Float32Array>;
}

/** Items that the history says nothing about follow in the order of their recent sales, at up to this score. */
const TIE_BREAK = 1e-6;

function restore(tensors: HostTensors, { items: { size } }: Catalogue): Learned {
  return {
    ...storedLinear(tensors, size),
    present: storedPresent(tensors),
    recent: storedSums(tensors, 'recent', size),
    ...('sales.short' in tensors && {
      sales: { short: storedSums(tensors, 'sales.short', size), long: storedSums(tensors, 'sales.long', size) },
    }),
  };
}

/** x, by item. Beside a cart, the whole history counts for as much as one more item of it. */
function historyWeights({ items, cartSize = 0, time }: Query, halfLife: number): Map<number, number> {
  const length = items.length - cartSize;
  const timeOf = (event: number): number => (halfLife < Infinity ? (time?.(event) ?? NaN) : NaN);
  const latest = length > 0 ? timeOf(length - 1) : NaN;
  const weights = new Map<number, number>();
  for (let event = 0; event < length; event++) weights.set(items[event], faded(latest - timeOf(event), 2 * halfLife));
  if (cartSize === 0) return weights;
  const total = [...weights.values()].reduce((sum, weight) => sum + weight, 0);
  for (const [item, weight] of weights) weights.set(item, weight / total);
  for (const item of items.subarray(length)) weights.set(item, 1);
  return weights;
}

function linearScorer(learned: Learned, { halfLife, trendPower, excludeSeen }: EASESettings): Scorer {
  const { weights, sales, recent, present } = learned;
  const rows = new SparseRows(weights);
  const trends = sales ? risesOf(sales.short, sales.long).map((rise) => rise ** trendPower) : recent.map(() => 1);
  const most = recent.reduce((a, b) => Math.max(a, b), 1);
  const buffer = new ScoreBuffer();
  const scoreOne = (query: Query, scores: Float32Array): Float32Array => {
    if (query.items.length === 0) return recent;
    const history = historyWeights(query, secondsOf(halfLife));
    const amounts = [...history.values()];
    rows.addTo(scores, [...history.keys()], (place) => amounts[place]);
    for (let item = 0; item < scores.length; item++)
      scores[item] = scores[item] * trends[item] + (TIE_BREAK * recent[item]) / most;
    return scores;
  };
  return {
    backend: 'javascript',
    excludeSeen,
    inputs: { answers: () => true },
    score: (queries, use) =>
      buffer.lend(recent.length, (scores) => {
        queries.forEach((query, index) => use(scoreOne(query, zeroed(scores)), index));
      }),
    similarities: async (item) => scoreOne({ items: Int32Array.of(item) }, new Float32Array(recent.length)),
    weights: async () => ({
      ...linearTensors(learned),
      present: jsonTensor(present),
      recent: vector(recent),
      ...(sales && { 'sales.short': vector(sales.short), 'sales.long': vector(sales.long) }),
    }),
    dispose() {},
  };
}

/** EASE (Steck, 2019): a linear model of which items the same people have, with fading and a trend. */
export class EASE extends Recommender<Partial<EASESettings>> {
  static readonly modelName: string = 'ease';

  static get declaration(): ModelDeclaration {
    return {
      summary: 'no training: a linear model of which items the same people have, times the trend of their sales',
      options: OPTIONS,
    };
  }

  constructor(options: EASEOptions = {}) {
    super(options, OPTIONS);
  }

  protected async learn(input: TrainingInput, { signal }: FitOptions): Promise<TrainingResult> {
    const { catalogue, start } = input;
    const data = renumbered(input.data, catalogue.items);
    const options = start ? { ...DEFAULTS, ...start.options } : this.settle(data);
    const { lambda, halfLife, trendHalfLife, maxItems, neighbours }: EASESettings = options;
    const earlier =
      start && !start.whole ? { ...restore(start.weights, catalogue), oldEvents: start.oldEvents } : undefined;
    const present = presentAfter(data, earlier?.present);
    const fewestPeople = catalogue.meaning?.everyEvent ? 1 : SEVERAL;
    const settings = { present, halfLife: secondsOf(halfLife), lambda, maxItems, rowLength: neighbours, fewestPeople };
    const linear = await onProcessor(this.placement, signal, (workplace) =>
      earlier ? updateLinear(data, settings, workplace, earlier) : fitLinear(data, settings, workplace),
    );
    const count = (days: number | undefined, purchases: BuyerCount['purchases'], buyers?: Float32Array): Float32Array =>
      countBuyers(data, { present, halfLife: secondsOf(days), purchases }, earlier && buyers && { ...earlier, buyers });
    const recent = count(trendHalfLife, 'latest', earlier?.recent);
    const sales =
      trendHalfLife === undefined
        ? undefined
        : {
            short: count(trendHalfLife, 'every', earlier?.sales?.short),
            long: count(halfLife, 'every', earlier?.sales?.long),
          };
    return { scorer: linearScorer({ ...linear, present, recent, sales }, options), options, summary: untrained() };
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    return linearScorer(restore(weights, catalogue), { ...DEFAULTS, ...options });
  }

  private settle(data: Dataset): EASESettings {
    const dates = datesOf(data);
    const halfLives = dates && { halfLife: dates.memory / DAY, trendHalfLife: dates.pace / 2 / DAY };
    return { ...DEFAULTS, ...halfLives, ...this.given };
  }
}
