import { shuffledOrder, type Holdout } from '@rec/data';
import { basketEnd } from '@rec/data/internal';
import type { Random } from '@rec/tensor-core';
import type { Catalogue } from '../../contract/catalogue';
import type { Query } from '../../contract/query';
import { queriesOf } from '../../evaluation/ranks';
import type { LogShape } from './counts/shape';
import { MOST_QUERIES } from './hold-back';

/** A request whose right answers are known. */
export interface TrainingQuery {
  /** The query is made when it is needed, as all of them together would take much memory. */
  ask(): Query;
  /** As indices into the catalogue; -1 for an item that is not in it. */
  targets: number[];
  user: number;
  /** Whether it is asked as evaluation would ask it. */
  measured: boolean;
}

/** How many queries are asked again in each other way that callers use. */
const MOST_VARIATIONS = 3000;
const CARTS = 10_000;
const MOST_CARTS_OF_BASKET = 6;

/** Turns held-back queries into those that the rankers learn from. */
export class TrainingQueries {
  private readonly inModel: Int32Array;
  /** In random order. */
  private readonly queries: number[];

  constructor(
    private readonly valid: Holdout,
    private readonly catalogue: Catalogue,
    private readonly shape: LogShape,
    private readonly random: Random,
  ) {
    this.inModel = Int32Array.from(valid.data.items.ids, (id) => catalogue.items.indexOf(id));
    this.queries = Array.from(shuffledOrder(valid.cut.length, random.uniform).subarray(0, MOST_QUERIES));
  }

  /** What comes next. Callers may give the time of the request, or only bare ids, so the ranker meets those too. */
  next(): TrainingQuery[] {
    const { valid, inModel, shape } = this;
    const plain = queriesOf(valid, inModel);
    const timed = queriesOf(valid, inModel, { timeIsGiven: true });
    const bare = (query: number): Query => ({ items: plain(query).items });
    const withHistory = this.queries.filter((query) => valid.cut[query] > valid.start[query]);
    const asking = (make: (query: number) => Query, queries: number[]): TrainingQuery[] =>
      queries.map((query) => ({
        ask: () => make(query),
        targets: this.targetsOf(valid.cut[query], valid.end[query]),
        user: valid.user[query],
        measured: make === plain,
      }));
    const hasDetails = shape.clock ?? shape.basketSize ?? shape.meanRating ?? (shape.quantities || shape.eventTypes[0]);
    const trainingQueries = [
      ...asking(plain, withHistory),
      ...asking(timed, shape.clock ? withHistory.slice(0, MOST_VARIATIONS) : []),
      ...asking(
        bare,
        hasDetails === undefined ? [] : withHistory.slice(-Math.min(MOST_VARIATIONS, withHistory.length / 3)),
      ),
    ];
    return trainingQueries.filter(({ targets }) => targets.length > 0);
  }

  /** What completes a cart. Part of a held-back basket is the cart, and the rest are its targets. */
  carts(): TrainingQuery[] {
    const { valid, inModel, random } = this;
    const plain = queriesOf(valid, inModel);
    const baskets = this.queries
      .map((query) => ({ query, items: this.targetsOf(valid.cut[query], basketEnd(valid.data, valid.cut[query])) }))
      .map(({ query, items }) => ({ query, items: items.filter((item) => item >= 0).sort((a, b) => a - b) }))
      .filter(({ items }) => items.length > 1)
      .slice(0, CARTS);
    const rounds = Math.min(MOST_CARTS_OF_BASKET, Math.floor(CARTS / Math.max(1, baskets.length)));
    return baskets.flatMap(({ query, items }) =>
      Array.from({ length: Math.min(rounds, items.length) }, (): TrainingQuery => {
        const shuffled = Array.from(shuffledOrder(items.length, random.uniform), (place) => items[place]);
        // Small carts are the commonest requests: one item is the "bought together" of a product page.
        const size = random.uniform() < 0.4 ? items.length - 1 : Math.floor(items.length ** random.uniform());
        const isAnonymous = random.uniform() < 0.35;
        return {
          ask: () => this.withCart(isAnonymous ? { items: new Int32Array(0) } : plain(query), shuffled.slice(0, size)),
          targets: shuffled.slice(size),
          user: valid.user[query],
          measured: true,
        };
      }),
    );
  }

  /** The distinct items of some events, without those that were returned. */
  private targetsOf(start: number, end: number): number[] {
    const { events, quantities } = this.valid.data;
    const wanted = events.subarray(start, end).filter((_, i) => !(quantities && quantities[start + i] < 0));
    return Array.from(new Set(wanted), (item) => this.inModel[item]);
  }

  /** The cart is in the order that a request gives it. */
  private withCart(history: Query, cart: number[]): Query {
    const { counts } = this.catalogue;
    const ordered = cart.sort((a, b) => counts[b] - counts[a] || a - b);
    // The place after a history's last event stands for the request, of which nothing but the cart is known.
    const { length } = history.items;
    const { basket, quantity, rating, eventType } = history;
    const ofHistory =
      <Value>(read?: (event: number) => Value) =>
      (event: number) =>
        event < length ? read?.(event) : undefined;
    return {
      ...history,
      items: Int32Array.from([...history.items, ...ordered]),
      cartSize: cart.length,
      basket: ofHistory(basket),
      quantity: ofHistory(quantity),
      rating: ofHistory(rating),
      eventType: ofHistory(eventType),
    };
  }
}
