// PCTM: pooled counts of what comes soon after what. https://github.com/spotify-research/sequential-capacity-probes
//
// N_d[b, a] counts a exactly d places after b, I is the number of items, n_a counts a, and h_0 is the newest item.
//
//   C[b, a] = Σ over d = 1..W of g(d) N_d[b, a]                           [items, items]   count, below
//   E[b, a] = log(1 + C[b, a] I / τ)                                      [items, items]   evidenceOf, below
//   score(a) = Σ over j of w_j E[h_j, a] + λ log((n_a + 1) / (Σ n + I))   [items]          createScorer and historyWeights
import type { Dataset } from '@rec/data';
import { finite, wholeNumber, type Rules } from '@rec/data/internal/options';
import { SparseRows } from '@rec/tensor-core/internal';
import { CountingModel, type CountingOptions } from '../base/counting-model';
import type { CountedHistory, Counts, ScoreFunction } from '../contract/counts';
import { notNegative, positive, unitShare, upTo } from '../contract/setting-rules';

interface PCTMSettings {
  /** W: how many places after an item are counted. */
  window: number;
  /** g(d) is the distance d to minus this power. */
  distancePower: number;
  /** τ: a larger one asks for more evidence before a pair counts for much. */
  tau: number;
  /** Each item of the history weighs this much of the one after it. */
  decay: number;
  /** The newest `recent` items share `recentShare` of the weight, and the older ones share the rest equally. */
  recent: number;
  recentShare: number;
  /** λ: below 0, it holds back the popular items. */
  lambda: number;
}

export type PCTMOptions = CountingOptions<PCTMSettings>;

const RULES: Rules<PCTMSettings> = {
  window: upTo(1000),
  distancePower: notNegative,
  tau: positive,
  decay: unitShare,
  recent: wholeNumber(1),
  recentShare: unitShare,
  lambda: finite,
};

/** On a larger log, counting it once for each set of defaults would take minutes. */
const MOST_EVENTS_TO_TUNE = 2_000_000;

/** E, from the entries of C. */
function evidenceOf(counts: Float32Array, items: number, tau: number): Float32Array {
  const evidence = new Float32Array(counts.length);
  for (let pair = 0; pair < counts.length; pair++) evidence[pair] = Math.log1p((counts[pair] * items) / tau);
  return evidence;
}

/** w, newest first. The items of a cart have no order, so they share their weights equally. */
function historyWeights(
  { items, cartSize = 0 }: CountedHistory,
  { decay, recent, recentShare }: PCTMSettings,
): number[] {
  const weights: number[] = [];
  for (let age = 0; age < Math.min(recent, items.length); age++) weights.push(decay ** age);
  const older = recentShare < 1 ? items.length - weights.length : 0;
  const scale = (older > 0 ? recentShare : 1) / weights.reduce((sum, weight) => sum + weight);
  weights.forEach((weight, age) => (weights[age] = weight * scale));
  for (let i = 0; i < older; i++) weights.push((1 - recentShare) / older);
  const ofCart = weights.slice(0, cartSize).reduce((sum, weight) => sum + weight, 0);
  for (let age = 0; age < cartSize; age++) weights[age] = ofCart / cartSize;
  return weights;
}

/** PCTM (spotify-research/sequential-capacity-probes): pooled counts of what comes soon after what. */
export class PCTM extends CountingModel<PCTMSettings> {
  static readonly modelName: string = 'pctm';

  constructor(options: PCTMOptions = {}) {
    super(options, RULES);
  }

  /** The three published recipes, for Beauty, Sports and MovieLens, with τ in proportion to the catalogue. */
  protected override defaults({ items: { size }, events }: Dataset): PCTMSettings[] {
    const sparse = { window: 10, distancePower: 0.5 };
    const recipes = [
      { ...sparse, tau: 0.93 * size, decay: 0.6, recent: 50, recentShare: 1, lambda: -0.04 },
      { ...sparse, tau: 0.82 * size, decay: 0.7, recent: 10, recentShare: 0.8, lambda: 0 },
      { window: 20, distancePower: 1, tau: 0.044 * size, decay: 0.6, recent: 7, recentShare: 0.8, lambda: -0.4 },
    ];
    return events.length > MOST_EVENTS_TO_TUNE ? recipes.slice(0, 1) : recipes;
  }

  protected override count(
    items: Int32Array,
    add: (from: number, to: number, weight: number) => void,
    { window, distancePower }: PCTMSettings,
  ): void {
    for (let distance = 1; distance <= Math.min(window, items.length); distance++) {
      const weight = distance ** -distancePower;
      for (let event = distance; event < items.length; event++) add(items[event - distance], items[event], weight);
    }
  }

  protected createScorer({ items: counts, pairs }: Counts, settings: PCTMSettings): ScoreFunction {
    const total = counts.reduce((sum, count) => sum + count, counts.length);
    const evidence = new SparseRows({ ...pairs, values: evidenceOf(pairs.values, counts.length, settings.tau) });
    const prior = Float32Array.from(counts, (count) => settings.lambda * Math.log((count + 1) / total));
    return (history, scores) => {
      scores.set(prior);
      const weights = historyWeights(history, settings);
      const newestFirst = weights.map((_, age) => history.items[history.items.length - 1 - age]);
      evidence.addTo(scores, newestFirst, (age) => weights[age]);
    };
  }
}
