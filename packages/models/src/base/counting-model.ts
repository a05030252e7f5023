import type { Dataset } from '@rec/data';
import {
  defaultsOf,
  flag,
  option,
  wholeNumber,
  type Declarations,
  type Rule,
  type Rules,
} from '@rec/data/internal/options';
import { renumbered } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { Counts, ScoreFunction } from '../contract/counts';
import type { ModelDeclaration } from '../contract/declaration';
import { untrained, type FitOptions } from '../contract/fit-options';
import type { ModelState, Placement, TrainingInput, TrainingResult } from '../contract/model';
import type { Scorer } from '../contract/scorer';
import { metricsOf, targetRanks } from '../evaluation/ranks';
import { storedTables } from '../files/stored-counts';
import { countingScorer } from '../scorers/counting-scorer';
import { countHistories, type EarlierCounts } from '../training/count-histories';
import { planValidation } from '../training/validation';
import { Recommender } from './recommender';

interface CommonOptions {
  seed?: number;
  excludeSeen?: boolean;
}

export const COUNTING_OPTIONS: Declarations<CommonOptions> = {
  excludeSeen: option(flag, "whether a list leaves out the history's items, unless the request says", {
    defaultInWords: 'unless people often repeat',
  }),
  seed: option(wholeNumber(0), 'draws the validation sample, where one is needed', { defaultInWords: '0' }),
};

/** What a constructor takes, for a model with the options `Own`. */
export type CountingOptions<Own = object> = Partial<Own> & CommonOptions & Placement;

interface Choice<Own> {
  settled: Own;
  /** Present if the options were tried on all the data, which then need not be counted again. */
  scorer?: Scorer;
}

/** To choose among defaults, at most this many pairs of a query and an item are scored for each. */
const VALIDATION_SCORES = 3e8;
const FEWEST_QUERIES = 500;

/** A model that counts and needs no network. A subclass says what to count, and how the counts score the items. */
export abstract class CountingModel<Own extends object = object> extends Recommender<Partial<Own> & CommonOptions> {
  private readonly fixedDefaults: object;

  static get declaration(): ModelDeclaration {
    return { summary: 'a counting model of your own', options: COUNTING_OPTIONS };
  }

  /** `ownRules` says what each of the subclass's own options may hold. */
  constructor(options: CountingOptions<Own> = {}, ownRules: Partial<Record<keyof Own, Rule>> = {}) {
    const declared = new.target.declaration.options;
    super(options, { ...ownRules, ...declared } as Rules<Partial<Own> & CommonOptions>);
    this.fixedDefaults = defaultsOf(declared);
  }

  /** Is called with each user's items, oldest first. `add` raises the count of a pair of them, by 1 or by a weight. */
  protected count?(items: Int32Array, add: (from: number, to: number, weight?: number) => void, options: Own): void;

  /** Is called once the counts are complete, and again when a file is loaded. */
  protected abstract createScorer(counts: Counts, options: Own): ScoreFunction;

  /** Values for the options that the user left open. Of several sets, the best on validation is taken. */
  protected defaults?(data: Dataset): (Own & CommonOptions)[];

  protected async learn({ data, catalogue, start }: TrainingInput, options: FitOptions): Promise<TrainingResult> {
    const choice: Choice<Own> = start ? { settled: start.options as Own } : await this.settle(data, catalogue, options);
    const { settled, scorer } = choice;
    if (scorer) return { scorer, options: settled, summary: untrained() };
    const earlier = start && !start.whole ? { counts: storedTables(start.weights, catalogue), ...start } : undefined;
    const counts = await this.countAll(renumbered(data, catalogue.items), settled, options.signal, earlier);
    return { scorer: this.serve(counts, catalogue, settled), options: settled, summary: untrained() };
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    return this.serve(storedTables(weights, catalogue), catalogue, options as Own);
  }

  /** The user's options over the set of defaults that scores best on validation. */
  private async settle(data: Dataset, catalogue: Catalogue, options: FitOptions): Promise<Choice<Own>> {
    const filled = (this.defaults?.(data) ?? [{}]).map(
      (defaults) => ({ ...this.fixedDefaults, ...defaults, ...this.given }) as Own,
    );
    const candidates = [...new Map(filled.map((candidate) => [JSON.stringify(candidate), candidate])).values()];
    if (candidates.length === 1) return { settled: candidates[0] };
    const { train, valid, ranking } = planValidation(data, this.given.seed ?? 0, options);
    if (!valid) return { settled: candidates[0] };
    const queries = Math.max(FEWEST_QUERIES, VALIDATION_SCORES / catalogue.items.size);
    const extras = { signal: options.signal, share: { rank: 0, size: Math.ceil(valid.cut.length / queries) } };
    let best: Choice<Own> = { settled: candidates[0] };
    let bestScore = -Infinity;
    for (const candidate of candidates) {
      const counts = await this.countAll(renumbered(train, catalogue.items), candidate, options.signal);
      const scorer = this.serve(counts, catalogue, candidate);
      const results = await targetRanks({ catalogue, scorer }, valid, ranking, extras);
      const score = metricsOf(results, [10])['ndcg@10'];
      if (score <= bestScore) continue;
      bestScore = score;
      best = { settled: candidate, scorer: train === data ? scorer : undefined };
    }
    return best;
  }

  private countAll(data: Dataset, options: Own, signal?: AbortSignal, earlier?: EarlierCounts): Promise<Counts> {
    return countHistories(data, (items, add) => this.count?.(items, add, options), { signal, earlier });
  }

  private serve(counts: Counts, catalogue: Catalogue, options: Own & CommonOptions): Scorer {
    const score = this.createScorer(
      { ...counts, recent: catalogue.trend?.scores.subarray(0, counts.items.length) },
      options,
    );
    return countingScorer({ counts, score, catalogueSize: catalogue.items.size, excludeSeen: options.excludeSeen });
  }
}
