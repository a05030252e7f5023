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
import {
  callback,
  defaultsOf,
  flag,
  oneOf,
  option,
  rule,
  wholeNumber,
  type Declarations,
} from '@rec/data/internal/options';
import { transitionGraph, type Csr } from '@rec/graph';
import { openIsolatedDevice } from '@rec/tensor-core/internal';
import { Recommender } from '../../base/recommender';
import { addToCatalogue, describes, renumbered } from '../../catalogue/catalogue';
import { embedded, type Embed } from '../../catalogue/embed';
import { comparableFeatures } from '../../catalogue/features';
import type { Catalogue } from '../../contract/catalogue';
import type { ModelDeclaration } from '../../contract/declaration';
import { untrained } from '../../contract/fit-options';
import type { CatalogueSource, ModelState, Placement, TrainingInput, TrainingResult } from '../../contract/model';
import type { Scorer } from '../../contract/scorer';
import { notNegative, upTo } from '../../contract/setting-rules';
import { transitionAffinity, vectorAffinity, wordAffinity, type Affinity } from './affinity';
import { RingScorer, type RingScorerSettings } from './ring-scorer';
import { newTransitionGraph, storedGraph } from './transitions';

interface TGHSettings extends RingScorerSettings {
  similarity: 'vectors' | 'words' | 'transitions';
}

interface TGHModelOptions extends Partial<TGHSettings> {
  preset?: 'paper';
  embed?: Embed;
}

export type TGHOptions = TGHModelOptions & Placement;

const MOST_RINGS = 100;
const BUDGETS = rule(
  `a list of whole numbers, one for each ring up to ${MOST_RINGS} and not all 0, such as [7, 2, 1]`,
  (value) =>
    Array.isArray(value) && value.length <= MOST_RINGS && value.every(wholeNumber(0).test) && value.some(Boolean),
  { type: 'array', items: wholeNumber(0).schema, maxItems: MOST_RINGS },
);
const OPTIONS: Declarations<TGHModelOptions> = {
  preset: option(oneOf(['paper']), "'paper' fills a list at random, and not by similarity"),
  method: option(
    oneOf(['tgh-1', 'tgh-2']),
    'tgh-1 searches around the last item, and tgh-2 around the one before it too',
    { default: 'tgh-1' },
  ),
  budgets: option(BUDGETS, 'how many items come from one step away, two steps and so on; 5,1 in tgh-2', {
    default: [7, 2, 1],
  }),
  previousBudgets: option(BUDGETS, 'the budgets of the second search of tgh-2', { default: [3, 1] }),
  alpha: option(notNegative, 'one step away, the weight of how often an item followed, beside its similarity', {
    default: 0.5,
  }),
  lastN: option(wholeNumber(1), 'tgh-1 compares with the mean of this many latest items', { default: 1 }),
  maxHops: option(upTo(MOST_RINGS), 'items up to this many steps away are not used to fill a list by similarity', {
    default: 2,
  }),
  maxExplicitDepth: option(wholeNumber(1), 'beyond this many steps, all the other items count as one step further'),
  semanticPad: option(flag, 'fill a longer list by similarity', { default: true }),
  lastResort: option(
    oneOf(['popularity', 'random']),
    'the order of the rest; random puts the items that are on no edge last',
    { default: 'popularity' },
  ),
  seed: option(wholeNumber(0), 'the seed of that random order', { default: 0 }),
  similarity: option(oneOf(['vectors', 'words', 'transitions']), 'what items are compared by', {
    defaultInWords: 'the first that the items allow',
  }),
  embed: option(
    callback,
    "in the library only: a function that makes vectors from the items' texts; a model file keeps only the vectors",
  ),
};

const NO_TEXT = 'TGH has no item text or vectors to compare, so it ranks by transition counts alone.';

const similarityOf = ({ features }: Catalogue): TGHSettings['similarity'] =>
  features?.vectors ? 'vectors' : features ? 'words' : 'transitions';

/** The transition-graph heuristic (arXiv 2605.07125): items a few steps on from the last one, and like it. No training. */
export class TGH extends Recommender<TGHModelOptions> {
  static readonly modelName: string = 'tgh';

  static get declaration(): ModelDeclaration {
    return {
      summary: 'no training: the items a few steps on from the last one, and most like it',
      options: OPTIONS,
      baseline: 'always',
      needsItemText: true,
      slowToRank: true,
    };
  }

  constructor(options: TGHOptions = {}) {
    super(options, OPTIONS);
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
    if (!known || known.features?.vectors?.encoder || rows.length === 0 || items.ids === data?.items) return items;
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
    return described;
  }

  protected async learn({ data, catalogue, start }: TrainingInput): Promise<TrainingResult> {
    const numbered = renumbered(data, catalogue.items);
    const { size } = catalogue.items;
    const options = (start?.options as TGHSettings) ?? this.settle(catalogue);
    const graph =
      start && !start.whole
        ? storedGraph(start.weights, size, newTransitionGraph(numbered, start.oldEvents))
        : transitionGraph(numbered, size);
    const lacksText = !start && !catalogue.features && !this.given.similarity;
    const summary = { ...untrained(), ...(lacksText && { findings: [NO_TEXT] }) };
    return { scorer: await this.createScorer(graph, catalogue, options), options, summary };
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
      ...defaultsOf(OPTIONS),
      ...(given.method === 'tgh-2' && { budgets: [5, 1] }),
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
