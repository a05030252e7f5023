// Turns the scores of products into those of their variants. For one history:
//
//   fit(v) = its share of its product's sales × PRIOR + the history's variants that share its labels
//   fit(v) = far more than that if the person has had v itself, and most for the latest
//   score(v) = score(its product) − SPREAD × (1 − fit(v) / the best fit in its product)
import type { HostTensors } from '@rec/tensor-core';
import type { Catalogue } from '../../../contract/catalogue';
import type { Query } from '../../../contract/query';
import type { Reason, Scorer, UseScores } from '../../../contract/scorer';
import type { AutoScorer } from '../scorer';
import { labelsOf, type Labels } from './labels';
import { variantTensors, type Variants } from './products';

/** What everybody buys counts for this many of the person's own purchases. */
const PRIOR = 0.7;
const SPREAD = 4;
/** Each purchase counts for this much of the one after it, since children grow and tastes change. */
const DECAY = 0.9;
const OWN_VARIANT = 100;

/** The variants of each product that has several. */
function familiesOf(products: Int32Array): number[][] {
  const families = new Map<number, number[]>();
  products.forEach((product, item) => {
    if (product === item) return;
    if (!families.has(product)) families.set(product, [product]);
    families.get(product)!.push(item);
  });
  return [...families.values()];
}

export class VariantScorer implements Scorer {
  readonly backend: string;
  readonly excludeSeen: boolean;
  readonly inputs: Scorer['inputs'];
  private readonly families: number[][];
  private readonly labels: Labels;
  private readonly priors: Float32Array;
  /** For the query at hand: the weight of each label in its history, and each variant's fit and score. */
  private readonly liking: Float32Array;
  private readonly fits: Float32Array;
  private readonly scores: Float32Array;

  constructor(
    private readonly ofProducts: AutoScorer,
    private readonly variants: Variants,
    catalogue: Catalogue,
  ) {
    const { products, buyers } = variants;
    this.backend = ofProducts.backend;
    this.excludeSeen = ofProducts.excludeSeen;
    this.inputs = ofProducts.inputs;
    this.families = familiesOf(products);
    this.labels = labelsOf(catalogue, this.families);
    const sales = new Float32Array(products.length);
    products.forEach((product, item) => (sales[product] += buyers[item]));
    this.priors = buyers.map((count, item) => (PRIOR * (count + 0.1)) / (sales[products[item]] + 1));
    this.liking = new Float32Array(this.labels.count);
    this.fits = new Float32Array(products.length);
    this.scores = new Float32Array(products.length);
  }

  score(queries: readonly Query[], use: UseScores): Promise<void> {
    const asked = queries.map((query) => this.aboutProducts(query));
    return this.ofProducts.score(asked, (scores, index) => use(this.spread(scores, queries[index].items), index));
  }

  async similarities(item: number): Promise<Float32Array> {
    const likenesses = await this.ofProducts.similarities(this.variants.products[item]);
    return this.spread(likenesses, Int32Array.of(item)).slice();
  }

  /** A reason names the variant that the person had last. */
  leads(query: Query, items: number[]): Required<Reason>[][] {
    const { products } = this.variants;
    const had = new Map(Array.from(query.items, (item) => [products[item], item]));
    const asked = items.map((item) => products[item]);
    return this.ofProducts.leads(this.aboutProducts(query), asked).map((leads, entry) =>
      leads.map(({ kind, item }) => {
        if (kind !== 'again') return { kind, item: had.get(item)! };
        return query.items.includes(items[entry])
          ? { kind, item: items[entry] }
          : { kind: 'similar', item: had.get(item)! };
      }),
    );
  }

  async weights(): Promise<HostTensors> {
    return { ...(await this.ofProducts.weights()), ...variantTensors(this.variants) };
  }

  dispose(): void {
    this.ofProducts.dispose();
  }

  private aboutProducts(query: Query): Query {
    return { ...query, items: query.items.map((item) => this.variants.products[item]) };
  }

  private measureFits(history: Int32Array): void {
    const { liking, fits, priors } = this;
    const { offsets, indices } = this.labels;
    liking.fill(0);
    for (let event = history.length - 1, weight = 1; event >= 0; event--) {
      const item = history[event];
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) liking[indices[entry]] += weight;
      if (offsets[item + 1] > offsets[item]) weight *= DECAY;
    }
    for (let item = 0; item < fits.length; item++) {
      let fit = priors[item];
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) fit += liking[indices[entry]];
      fits[item] = fit;
    }
    history.forEach((item, event) => (fits[item] = OWN_VARIANT * (1 + (event + 1) / history.length)));
  }

  /** The next call overwrites the array that this returns. */
  private spread(ofProducts: Float32Array, history: Int32Array): Float32Array {
    const { fits, scores } = this;
    this.measureFits(history);
    scores.set(ofProducts);
    for (const variants of this.families) {
      let best = 0;
      for (const item of variants) best = Math.max(best, fits[item]);
      for (const item of variants) scores[item] = ofProducts[variants[0]] - SPREAD * (1 - fits[item] / best);
    }
    return scores;
  }
}
