// PCTM: pooled counts of what comes soon after what. https://github.com/spotify-research/sequential-capacity-probes
//
// N_d[b, a] counts a exactly d places after b, I is the number of items, n_a counts a, and h_0 is the newest item.
// W is the option window, and g(d) is d to the power of minus distancePower.
//
//   C[b, a] = Σ over d = 1..W of g(d) N_d[b, a]                           [items, items]   count, below
//   E[b, a] = log(1 + C[b, a] I / τ)                                      [items, items]   evidenceOf, below
//   score(a) = Σ over j of w_j E[h_j, a] + λ log((n_a + 1) / (Σ n + I))   [items]          createScorer and historyWeights
import type { Dataset } from '@rec/data';
import { finite, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { SparseRows } from '@rec/tensor-core/internal';
import { COUNTING_OPTIONS, CountingModel, type CountingOptions } from '../base/counting-model';
import type { CountedHistory, Counts, ScoreFunction } from '../contract/counts';
import type { ModelDeclaration } from '../contract/declaration';
import { notNegative, positive, unitShare, upTo } from '../contract/setting-rules';

interface PCTMSettings {
  window: number;
  distancePower: number;
  tau: number;
  decay: number;
  recent: number;
  recentShare: number;
  lambda: number;
}

export type PCTMOptions = CountingOptions<PCTMSettings>;

const OPTIONS: Declarations<PCTMSettings> = {
  window: option(upTo(1000), 'how many places after an item are counted', { defaultInWords: '10 or 20' }),
  distancePower: option(notNegative, 'a pair counts for its distance to minus this power', {
    defaultInWords: '0.5 or 1',
  }),
  tau: option(positive, 'a larger one asks for more evidence before a pair counts for much', {
    defaultInWords: 'by the catalogue',
  }),
  decay: option(unitShare, 'each item of the history weighs this much of the one after it', {
    defaultInWords: '0.6 or 0.7',
  }),
  recent: option(wholeNumber(1), 'how many of the newest items share recentShare of the weight', {
    defaultInWords: '7, 10 or 50',
  }),
  recentShare: option(unitShare, "the newest items' share of the weight; the older ones share the rest equally", {
    defaultInWords: '0.8 or 1',
  }),
  lambda: option(finite, 'below 0, it holds back the popular items', { defaultInWords: '0, -0.04 or -0.4' }),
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

  static override get declaration(): ModelDeclaration {
    return {
      summary: 'no training: counts of what comes soon after what; validation picks one of three sets of defaults',
      options: { ...OPTIONS, ...COUNTING_OPTIONS },
      baseline: 'always',
    };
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
