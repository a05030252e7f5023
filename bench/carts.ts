/**
 * Hides one item of each test order, and asks for it with the rest of the order as the cart.
 *
 *   npx tsx bench/carts.ts ORDERS [--skip-returns]
 */
import { leaveLastBasketOut, readInteractions, type Dataset, type Id } from '@rec/data';
import { basketEnd } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import { meanMetrics } from '@rec/metrics';
import { Auto, type HistoryEvent } from '@rec/models';
import { parseArgs } from 'node:util';

const K = 10;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { 'skip-returns': { type: 'boolean' } },
});
const data = await readInteractions(positionals[0], { skipReturns: flags['skip-returns'] });
const { train, valid, test } = leaveLastBasketOut(data);

const random = seededRandom(0);
const cases = Array.from(test.cut, (cut, query) => {
  const items = [...new Set(data.events.subarray(cut, test.end[query]))];
  const [hidden] = items.splice(Math.floor(random() * items.length), 1);
  return { start: test.start[query], cut, hidden, cart: items };
}).filter(({ cart }) => cart.length > 0);

/** For each item, the orders that it shares with each other one. The test orders are left out. */
function coOccurrence({ offsets, events, items }: Dataset): { pairs: Map<number, number>[]; orders: Int32Array } {
  const pairs = Array.from({ length: items.size }, () => new Map<number, number>());
  const orders = new Int32Array(items.size);
  const tested = new Set(test.cut);
  for (let start = 0; start < offsets[offsets.length - 1]; start = basketEnd(data, start)) {
    const basket = tested.has(start) ? [] : [...new Set(events.subarray(start, basketEnd(data, start)))];
    for (const a of basket) {
      orders[a]++;
      for (const b of basket) pairs[a].set(b, (pairs[a].get(b) ?? 0) + 1);
    }
  }
  return { pairs, orders };
}

const { pairs, orders } = coOccurrence(data);

/** The hidden item's rank by a sum over the cart's items. Ties go to the more popular item. */
function rankBy(weight: (shared: number, a: number, b: number) => number): number[] {
  return cases.map(({ cart, hidden }) => {
    const scores = Float64Array.from(orders, (count) => 1e-12 * count);
    for (const a of cart) for (const [b, shared] of pairs[a]) scores[b] += weight(shared, a, b);
    for (const a of cart) scores[a] = -1;
    return scores.filter((score) => score >= scores[hidden]).length;
  });
}

const model = new Auto();
console.log((await model.fit(train, { valid })).findings!.join('\n'));
await model.refit(train, { valid });

function historyOf(start: number, cut: number): HistoryEvent[] {
  return Array.from(data.events.subarray(start, cut), (item, i) => ({
    item: data.items.ids[item],
    basket: data.baskets![start + i],
    time: data.times?.[start + i],
    quantity: data.quantities?.[start + i],
  }));
}

async function rankByAuto(withHistory: boolean): Promise<number[]> {
  const idOf = (item: number): Id => data.items.ids[item];
  const histories = cases.map(({ start, cut }) => (withHistory ? historyOf(start, cut) : []));
  const lists = await model.recommendMany(histories, (index) => ({ k: K, cart: cases[index].cart.map(idOf) }));
  return lists.map((list, index) => list.findIndex(({ item }) => item === idOf(cases[index].hidden)) + 1 || Infinity);
}

const contenders = {
  'orders in common': rankBy((shared) => shared),
  'as a share of the orders of the cart item': rankBy((shared, a) => shared / orders[a]),
  'as a cosine': rankBy((shared, a, b) => shared / Math.sqrt(orders[a] * orders[b])),
  'Auto, the cart alone': await rankByAuto(false),
  'Auto, with the history': await rankByAuto(true),
};
console.log(`${cases.length} carts`);
for (const [name, ranks] of Object.entries(contenders)) {
  const metrics = meanMetrics(
    ranks.map((rank) => [rank]),
    [K],
  );
  console.log(`${name}: HR@${K} ${metrics[`hr@${K}`].toFixed(4)}, NDCG@${K} ${metrics[`ndcg@${K}`].toFixed(4)}`);
}
