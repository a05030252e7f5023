import { IdMap, shuffledOrder } from '@rec/data';
import { Random } from '@rec/tensor-core';

const DAY = 86_400;

/** Events from each user's baskets, a week apart. Lines are sorted, as exports often sort them. */
function asOrders(users) {
  return users.flatMap((baskets, user) =>
    baskets.flatMap((lines, basket) =>
      [...new Set(lines)]
        .sort((a, b) => a - b)
        .map((item) => ({ user, item: `p${item}`, basket, time: 1.7e9 + DAY * (7 * basket + (user % 7)) })),
    ),
  );
}

/** Each customer often buys three favourites. Whoever buys an even item usually buys the next odd one with it. */
export function grocery({ users = 300, items = 120, seed = 1 } = {}) {
  const { uniform } = new Random(seed);
  const pick = () => Math.floor(uniform() * items);
  return asOrders(
    Array.from({ length: users }, () => {
      const favourites = [pick(), pick(), pick()];
      return Array.from({ length: 6 }, () => {
        const lines = [...favourites.filter(() => uniform() < 0.5), pick(), pick()];
        return lines.flatMap((item) => (item % 2 === 0 && uniform() < 0.8 ? [item, item + 1] : [item]));
      });
    }),
  );
}

/** Orders of five items drawn at random. */
export function noise({ users = 600, items = 100, seed = 1 } = {}) {
  const { uniform } = new Random(seed);
  const basket = () => [...shuffledOrder(items, uniform).subarray(0, 5)];
  return asOrders(Array.from({ length: users }, () => Array.from({ length: 4 }, basket)));
}

const SIZES = ['XS', 'S', 'M', 'L', 'XL'];
/** Middle sizes are the commonest. */
const SIZE_DRAWS = [0, 1, 1, 2, 2, 2, 3, 3, 4];

/**
 * Clothes in five sizes, under ids that tell nothing. A customer keeps to a style and, nine times in ten, to a size.
 * Whoever buys an even product often buys the next odd one with it.
 */
export function clothes({ users = 400, products = 120, seed = 1 } = {}) {
  const { uniform } = new Random(seed);
  const below = (count) => Math.floor(uniform() * count);
  const drawSize = () => SIZE_DRAWS[below(SIZE_DRAWS.length)];
  const events = asOrders(
    Array.from({ length: users }, () => {
      const style = below(products / 12);
      const size = drawSize();
      return Array.from({ length: 4 }, () => {
        const product = uniform() < 0.8 ? 12 * style + below(12) : below(products);
        const lines = product % 2 === 0 && uniform() < 0.6 ? [product, product + 1] : [product];
        return lines.map((line) => SIZES.length * line + (uniform() < 0.9 ? size : drawSize()));
      });
    }),
  );
  const ids = Array.from({ length: SIZES.length * products }, (_, item) => `p${item}`);
  const groups = ids.map((_, item) => `model${Math.floor(item / SIZES.length)}`);
  const titles = groups.map((group, item) => `${group} ${SIZES[item % SIZES.length]}`);
  return { events, items: { ids: new IdMap(ids), titles, texts: titles, categories: ids.map(() => []), groups } };
}
