// TGH: "An Embarrassingly Simple Graph Heuristic Reveals Shortcut-Solvable Benchmarks for Sequential Recommendation".
// https://arxiv.org/abs/2605.07125
//
// Nothing is trained. With a as the last item of the history:
//
//   n[a, b] = how often b directly follows a                    [items, items]   ./transitions.ts
//   ring h = the items first reached from a in h steps                           rings in @rec/graph, ./far-ring.ts
//   like[b] = cos(vector of a, vector of b)                     [items]          ./affinity.ts
//   score(b) = like[b] + alpha log(1 + n[a, b]) / its maximum   [items]          ./ring-list.ts
//   list = the best budgets[h] items of each ring h                              ./ring-scorer.ts
import type { Dataset, Items } from '@rec/data';
import { titlesAsItems } from '@rec/data/internal';
import { callback, flag, oneOf, rule, wholeNumber, type Rules } from '@rec/data/internal/options';
import { transitionGraph, type Csr } from '@rec/graph';
import { openIsolatedDevice } from '@rec/tensor-core/internal';
import { Recommender } from '../../base/recommender';
import { addToCatalogue, describes, renumbered } from '../../catalogue/catalogue';
import { embedded, type Embed } from '../../catalogue/embed';
import { comparableFeatures } from '../../catalogue/features';
import type { Catalogue } from '../../contract/catalogue';
import { untrained } from '../../contract/fit-options';
import type { CatalogueSource, ModelState, Placement, TrainingInput, TrainingResult } from '../../contract/model';
import type { Scorer } from '../../contract/scorer';
import { notNegative, upTo } from '../../contract/setting-rules';
import type { Preset } from '../../contract/settings';
import { transitionAffinity, vectorAffinity, wordAffinity, type Affinity } from './affinity';
import { RingScorer, type RingScorerSettings } from './ring-scorer';
import { newTransitionGraph, storedGraph } from './transitions';

interface TGHSettings extends RingScorerSettings {
  /** What items are compared by. By default, the first of these that the data allows. */
  similarity: 'vectors' | 'words' | 'transitions';
}

interface TGHModelOptions extends Partial<TGHSettings>, Preset {
  /** Makes the items' vectors from their texts. A model file keeps the vectors, but not the function. */
  embed?: Embed;
}

export type TGHOptions = TGHModelOptions & Placement;

const MOST_RINGS = 100;
const BUDGETS = rule(
  `a list of whole numbers, one for each ring up to ${MOST_RINGS} and not all 0, such as [7, 2, 1]`,
  (value) =>
    Array.isArray(value) && value.length <= MOST_RINGS && value.every(wholeNumber(0).test) && value.some(Boolean),
);
const RULES: Rules<TGHModelOptions> = {
  preset: oneOf(['paper']),
  method: oneOf(['tgh-1', 'tgh-2']),
  budgets: BUDGETS,
  previousBudgets: BUDGETS,
  alpha: notNegative,
  lastN: wholeNumber(1),
  maxHops: upTo(MOST_RINGS),
  maxExplicitDepth: wholeNumber(1),
  semanticPad: flag,
  lastResort: oneOf(['popularity', 'random']),
  seed: wholeNumber(0),
  similarity: oneOf(['vectors', 'words', 'transitions']),
  embed: callback,
};

const similarityOf = ({ features }: Catalogue): TGHSettings['similarity'] =>
  features?.vectors ? 'vectors' : features ? 'words' : 'transitions';

/** The transition-graph heuristic (arXiv 2605.07125): items a few steps on from the last one, and like it. No training. */
export class TGH extends Recommender<TGHModelOptions> {
  static readonly modelName: string = 'tgh';

  constructor(options: TGHOptions = {}) {
    super(options, RULES);
    if (options.embed && (options.similarity ?? 'vectors') !== 'vectors')
      throw new RangeError(`embed makes vectors, so similarity must be 'vectors', not '${options.similarity}'.`);
  }

  protected override async prepareItems(
    { data, items = data && titlesAsItems(data) }: { data?: Dataset; items?: Items },
    known?: Catalogue,
    signal?: AbortSignal,
  ): Promise<Items | undefined> {
    if (!items || items.vectors || (known && !known.features?.vectors)) return items;
    const rows = items.ids.ids.map((_, row) => row).filter((row) => !known || !describes(known, items.ids.ids[row]));
    if (this.given.embed) return embedded(items, rows, this.given.embed, signal);
    if (!known || rows.length === 0 || items.ids === data?.items) return items;
    throw new RangeError('This model compares vectors, so new items need them too: read the items with { vectors }.');
  }

  protected override extendCatalogue(catalogue: Catalogue, { items }: CatalogueSource): Catalogue {
    const { embed, similarity = embed && 'vectors' } = this.given;
    if (similarity === 'transitions') return catalogue;
    const whole = addToCatalogue(catalogue, { items }, { withoutEvents: true });
    const features = items && comparableFeatures(whole.items.ids, items, similarity === 'words');
    const described = features ? { ...whole, features } : catalogue;
    if (similarity && similarity !== similarityOf(described)) {
      const needs = similarity === 'words' ? 'words in common' : embed ? 'texts' : 'vectors';
      throw new RangeError(`${embed ? 'embed' : `similarity: '${similarity}'`} needs items that have ${needs}.`);
    }
    if (!features)
      console.warn('rec: TGH has no item text or vectors to compare, so it ranks by transition counts alone.');
    return described;
  }

  protected async learn({ data, catalogue, start }: TrainingInput): Promise<TrainingResult> {
    const numbered = renumbered(data, catalogue.items);
    const { size } = catalogue.items;
    const options = (start?.options as TGHSettings) ?? this.settle(catalogue);
    const graph = start
      ? storedGraph(start.weights, size, newTransitionGraph(numbered, start.oldEvents))
      : transitionGraph(numbered, size);
    return { scorer: await this.createScorer(graph, catalogue, options), options, summary: untrained() };
  }

  protected async rebuild({ catalogue, options, weights }: ModelState): Promise<Scorer> {
    return this.createScorer(storedGraph(weights, catalogue.items.size), catalogue, {
      ...this.settle(catalogue),
      ...options,
    });
  }

  private settle(catalogue: Catalogue): TGHSettings {
    const given = Object.fromEntries(Object.entries(this.given).filter(([name]) => name !== 'embed'));
    return {
      method: 'tgh-1',
      budgets: given.method === 'tgh-2' ? [5, 1] : [7, 2, 1],
      previousBudgets: [3, 1],
      alpha: 0.5,
      lastN: 1,
      maxHops: 2,
      semanticPad: true,
      lastResort: 'popularity',
      seed: 0,
      ...(given.preset && { semanticPad: false, lastResort: 'random', seed: 42 }),
      ...given,
      similarity: similarityOf(catalogue),
    } as TGHSettings;
  }

  private async createScorer(graph: Csr, { features, counts }: Catalogue, settings: TGHSettings): Promise<Scorer> {
    let affinity: Affinity;
    if (features?.vectors) affinity = vectorAffinity(await openIsolatedDevice(this.placement), features.vectors);
    else affinity = features ? wordAffinity(features) : transitionAffinity(graph);
    return new RingScorer(graph, affinity, counts, settings);
  }
}
