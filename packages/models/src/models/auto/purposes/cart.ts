// What completes a cart. Part of a held-back basket is the cart, and the rest are its targets.
import { shuffledOrder } from '@rec/data';
import { basketEnd } from '@rec/data/internal';
import type { Query } from '../../../contract/query';
import type { HeldBack, Purpose, TrainingQuery } from './purpose';

const CARTS = 6000;
const MOST_CARTS_OF_BASKET = 6;
/** The shares of the carts that lack only one item, that come with no history, and that come with their time. */
const NEARLY_FULL = 0.4;
const ANONYMOUS = 0.35;
const TIMED = 0.4;

/** The cart is in the order that a request gives it. */
function withCart(history: Query, cart: number[], counts: Int32Array): Query {
  const ordered = cart.toSorted((a, b) => counts[b] - counts[a] || a - b);
  // The place after a history's last event stands for the request, of which only the cart and the time are known.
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

function cartOf(heldBack: HeldBack, query: number, items: number[]): TrainingQuery {
  const { uniform } = heldBack.random;
  const { data, user, cut } = heldBack.round.valid;
  const shuffled = Array.from(shuffledOrder(items.length, uniform), (place) => items[place]);
  // Small carts are the commonest requests: one item is the "bought together" of a product page.
  const size = uniform() < NEARLY_FULL ? items.length - 1 : Math.floor(items.length ** uniform());
  const isAnonymous = uniform() < ANONYMOUS;
  const time = uniform() < TIMED ? data.times?.[cut[query]] : undefined;
  const history = (): Query => {
    if (isAnonymous) return { items: new Int32Array(0), time: () => time };
    return time === undefined ? heldBack.plain(query) : heldBack.timed(query);
  };
  return {
    ask: () => withCart(history(), shuffled.slice(0, size), heldBack.catalogue.counts),
    targets: shuffled.slice(size),
    user: user[query],
    measured: true,
  };
}

export const CART: Purpose = {
  quotas: ({ dates }) => ({ own: 80, neighbours: 60, linear: 15, text: 15, popular: 10, ...(dates && { recent: 15 }) }),
  queries(heldBack, share) {
    if (!heldBack.shape.basketSize) return [];
    const { data, cut } = heldBack.round.valid;
    const wanted = Math.ceil(share * CARTS);
    const baskets = heldBack.order
      .map((query) => ({ query, items: heldBack.itemsOf(cut[query], basketEnd(data, cut[query])) }))
      .map(({ query, items }) => ({ query, items: items.filter((item) => item >= 0).sort((a, b) => a - b) }))
      .filter(({ items }) => items.length > 1)
      .slice(0, wanted);
    const cartsOfBasket = Math.min(MOST_CARTS_OF_BASKET, Math.round(wanted / Math.max(1, baskets.length)));
    return baskets.flatMap(({ query, items }) =>
      Array.from({ length: Math.min(cartsOfBasket, items.length) }, () => cartOf(heldBack, query, items)),
    );
  },
};
