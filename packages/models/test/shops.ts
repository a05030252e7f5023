import { shuffledOrder } from '@rec/data';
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
