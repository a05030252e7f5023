import { seededRandom } from '@rec/data/internal/random';

export const DAY = 86_400;
export const START = Date.parse('2024-01-01') / 1000;
export const dayAt = (day) => new Date(1000 * (START + DAY * day));

/**
 * 120 days of orders. A customer comes about once a week from the day that they join, and buys a staple, something
 * that is in season, and what goes with that. Each item is in season for about a month.
 */
export function seasonalShop({ customers = 150, seed = 1 } = {}) {
  const random = seededRandom(seed);
  const upTo = (n) => Math.floor(random() * n);
  return Array.from({ length: customers }, (_, customer) => {
    const staple = `staple${upTo(20)}`;
    const lines = [];
    for (let day = customer % 3 ? upTo(30) : upTo(120); day < 120; day += 3 + upTo(9)) {
      const season = Math.floor(day / 4) + upTo(8);
      const order = {
        user: `person${customer}@example.com`,
        basket: `${customer}-${day}`,
        time: START + DAY * day + 60 * customer,
      };
      for (const item of [staple, `dish${season}`, `side${season}`]) lines.push({ ...order, item, quantity: 1 });
    }
    return lines;
  }).flat();
}
