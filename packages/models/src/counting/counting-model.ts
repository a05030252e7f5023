import type { Dataset } from '@rec/data';
import { flag, wholeNumber, type Rule, type Rules } from '@rec/data/internal';
import type { Csr } from '@rec/graph';
import { meanMetrics } from '@rec/metrics';
import { renumbered, type Catalogue } from '../catalogue/catalogue';
import { PairCounter } from './pair-counter';
import { targetRanks } from '../evaluation/ranks';
import { vector } from '../files/catalogue-tensors';
import { damaged } from '../files/container';
import type { ModelState } from '../files/model-file';
import { storedCounts, storedMatrix } from '../files/stored-tensors';
import type { Query } from '../inputs/query';
import { selectEventsOf } from '../inputs/select-events';
import { Recommender, type TrainingResult, type TrainingInput, type Placement } from '../recommender';
import type { Scorer } from '../serving/scorer';
import { untrained, type FitOptions } from '../training/fit-options';
import { pauser } from '../training/pause';
import { planValidation } from '../training/validation';

/** What a counting model knows. An item is its index in `model.items`. */
export interface Counts {
  /** The events of each item. */
  items: Int32Array;
  /** [items, items]: the sums of what `count` added. */
  pairs: Csr;
}

/** A history to score, oldest first. It is never empty. */
export interface CountedHistory {
  items: Int32Array;
  /** How many of the last items are an open cart. */
  cartSize?: number;
  /** Given an event's place. Neighbouring events for which this is defined and equal are one basket. */
  basket?(event: number): string | number | undefined;
}

/** Writes each item's score for a history into `scores`, which starts as zeros. Higher is better. */
export type ScoreFunction = (history: CountedHistory, scores: Float32Array) => void;

interface CommonOptions {
  /** Draws the validation sample, where one is needed. */
  seed?: number;
  /** Whether a list leaves out the history's items, unless the request says. */
  excludeSeen?: boolean;
}

/** What a constructor takes, for a model with the options `Own`. */
export type CountingOptions<Own = object> = Partial<Own> & CommonOptions & Placement;

const USERS_BETWEEN_PAUSES = 256;
/** To choose among defaults, at most this many pairs of a query and an item are scored for each. */
const VALIDATION_SCORES = 3e8;
const FEWEST_QUERIES = 500;

/** A model that counts and needs no network. A subclass says what to count, and how the counts score the items. */
export abstract class CountingModel<Own extends object = object> extends Recommender<Partial<Own> & CommonOptions> {
  /** `ownRules` says what each of the subclass's own options may hold. */
  constructor(options: CountingOptions<Own> = {}, ownRules: Partial<Record<keyof Own, Rule>> = {}) {
    super(options, { ...ownRules, seed: wholeNumber(0), excludeSeen: flag } as Rules<Partial<Own> & CommonOptions>);
  }

  /** Is called with each user's items, oldest first. `add` raises the count of a pair of them, by 1 or by a weight. */
  protected count?(items: Int32Array, add: (from: number, to: number, weight?: number) => void, options: Own): void;

  /** Is called once the counts are complete, and again when a file is loaded. */
  protected abstract createScorer(counts: Counts, options: Own): ScoreFunction;

  /** Values for the options that the user left open. Of several sets, the best on validation is taken. */
  protected defaults?(data: Dataset): (Own & CommonOptions)[];

  protected async learn({ data, catalogue, start }: TrainingInput, options: FitOptions): Promise<TrainingResult> {
    const settled = (start?.options as Own | undefined) ?? (await this.settle(data, catalogue, options));
    const earlier = start && !start.refit ? { counts: storedTables(start.weights, catalogue), ...start } : undefined;
    const counts = await this.countAll(renumbered(data, catalogue.items), settled, options.signal, earlier);
    return { scorer: this.serve(counts, catalogue, settled), options: settled, summary: untrained() };
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    return this.serve(storedTables(weights, catalogue), catalogue, options as Own);
  }

  private async settle(data: Dataset, catalogue: Catalogue, options: FitOptions): Promise<Own> {
    const filled = (this.defaults?.(data) ?? [{}]).map((defaults) => ({ ...defaults, ...this.given }) as Own);
    const candidates = [...new Map(filled.map((candidate) => [JSON.stringify(candidate), candidate])).values()];
    if (candidates.length === 1) return candidates[0];
    const { train, valid, ranking } = planValidation(data, this.given.seed ?? 0, options);
    if (!valid) return candidates[0];
    const queries = Math.max(FEWEST_QUERIES, VALIDATION_SCORES / catalogue.items.size);
    const extras = { signal: options.signal, share: { rank: 0, size: Math.ceil(valid.cut.length / queries) } };
    const scores: number[] = [];
    for (const candidate of candidates) {
      const counts = await this.countAll(renumbered(train, catalogue.items), candidate, options.signal);
      const results = await targetRanks(
        { catalogue, scorer: this.serve(counts, catalogue, candidate) },
        valid,
        ranking,
        extras,
      );
      scores.push(
        meanMetrics(
          results.map(({ ranks }) => ranks),
          [10],
        )['ndcg@10'],
      );
    }
    return candidates[scores.indexOf(Math.max(...scores))];
  }

  /** An update adds each whole history that has a new event, and takes away what its old part once added. */
  private async countAll(
    { users, items, offsets, events }: Dataset,
    options: Own,
    signal?: AbortSignal,
    earlier?: { counts: Counts; oldEvents: Int32Array },
  ): Promise<Counts> {
    const pause = pauser(signal);
    const pairs = new PairCounter(items.size, earlier?.counts.pairs);
    const itemCounts = new Int32Array(items.size);
    itemCounts.set(earlier?.counts.items ?? []);
    const add = (from: number, to: number, weight = 1): void => pairs.add(from, to, weight);
    const takeAway = (from: number, to: number, weight = 1): void => pairs.add(from, to, -weight);
    for (let user = 0; user < users.size; user++) {
      if (user % USERS_BETWEEN_PAUSES === 0) await pause();
      const history = events.subarray(offsets[user], offsets[user + 1]);
      const old = earlier?.oldEvents[user] ?? 0;
      if (old === history.length) continue;
      for (const item of history.subarray(old)) itemCounts[item]++;
      this.count?.(history.slice(), add, options);
      if (old > 0) this.count?.(history.slice(0, old), takeAway, options);
    }
    return { items: itemCounts, pairs: pairs.finish() };
  }

  private serve(counts: Counts, { items: { size } }: Catalogue, options: Own & CommonOptions): Scorer {
    const scoreCounted = this.createScorer(counts, options);
    const counted = counts.items.length;
    // Items that joined the catalogue after the count say nothing in a history, and come last in a list.
    const scoreOne = (query: Query, scores: Float32Array): Float32Array => {
      if (counted === size) {
        scoreCounted(query, scores);
        return scores;
      }
      const known = selectEventsOf(
        query,
        [...query.items.keys()].filter((event) => query.items[event] < counted),
      );
      const own = scores.subarray(0, counted);
      if (known.items.length > 0) scoreCounted(known, own);
      else own.set(counts.items);
      return scores.fill(own.reduce((a, b) => Math.min(a, b)) - 1, counted);
    };
    return {
      backend: 'javascript',
      excludeSeen: options.excludeSeen,
      async score(queries, use) {
        const scores = new Float32Array(queries.length * size);
        queries.forEach((query, row) => scoreOne(query, scores.subarray(row * size, (row + 1) * size)));
        use(scores);
      },
      similarities: async (item) => scoreOne({ items: Int32Array.of(item) }, new Float32Array(size)),
      weights: async () => ({
        counts: vector(counts.items),
        'pairs.offsets': vector(counts.pairs.offsets),
        'pairs.indices': vector(counts.pairs.indices),
        'pairs.values': vector(counts.pairs.values),
      }),
      dispose() {},
    };
  }
}

function storedTables(weights: ModelState['weights'], catalogue: Catalogue): Counts {
  const items = storedCounts(weights, 'counts');
  const size = items.length;
  if (size === 0 || size > catalogue.items.size) throw damaged('its counts do not fit its catalogue');
  return { items, pairs: { rows: size, columns: size, ...storedMatrix(weights, 'pairs', size, size) } };
}
