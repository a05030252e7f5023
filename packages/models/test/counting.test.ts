import { leaveLastBasketOut, leaveOneOut } from '@rec/data';
import { CountingModel, evaluate, fromBytes, PCTM, TopFreq } from '@rec/models';
import { itemsOf, ring } from './support';

const orders = (...users) =>
  users.flatMap((text, user) =>
    text.split(' ').flatMap((lines, basket) => [...lines].map((item) => ({ user, item, basket }))),
  );
const scoresOf = (list) => Object.fromEntries(list.map(({ item, score }) => [item, score]));

describe('TopFreq', () => {
  // The events of each item: a 7, b 4, c 3, d 2, e 1.
  const data = orders('ab ab ac', 'ab abc ad', 'ac de');
  const model = new TopFreq();
  beforeAll(() => model.fit(data));

  test("lists the history's items by their baskets, ties by popularity, and then the popular ones", async () => {
    expect(itemsOf(await model.recommend(orders('eee dc d b'))).join('')).toBe('dbcea');
    expect(itemsOf(await model.recommend([...'eeedcdb'])).join('')).toBe('edbca');
  });

  test('leaves them out if asked, or if nobody in the data repeats', async () => {
    expect(itemsOf(await model.recommend(['d'], { excludeSeen: true })).join('')).toBe('abce');
    const other = new TopFreq();
    await other.fit([[...'abc'], [...'bc']]);
    expect([model.options.excludeSeen, other.options.excludeSeen]).toEqual([false, true]);
  });

  test('its score splits into what repeats earn and what new items do', async () => {
    // The training events are a 3, b 2, c 1, so user 0 gets a b c, and user 1 gets a b c d.
    const { train, test } = leaveLastBasketOut(orders('ab a bc', 'abc d e', 'a'));
    const own = new TopFreq();
    await own.fit(train);
    const { metrics, repeats, protocol } = await evaluate(own, test, { k: 3 });
    const ideal = 1 + 1 / Math.log2(3);
    expect(protocol).toBe('last basket, whole catalogue ranked, seen items included');
    expect(repeats.share).toBeCloseTo(1 / 3);
    expect(repeats.again['ndcg@3']).toBeCloseTo(1 / Math.log2(3) / ideal / 2);
    expect(repeats.new['ndcg@3']).toBeCloseTo(1 / 2 / ideal / 2);
    expect([repeats.again['hr@3'], repeats.new['hr@3']]).toEqual([0.5, 0]);
    for (const key of Object.keys(metrics)) expect(repeats.again[key] + repeats.new[key]).toBeCloseTo(metrics[key]);
  });

  test('leave-one-out on baskets carries a warning', async () => {
    expect((await evaluate(model, leaveOneOut(data).test)).warnings.join()).toContain('cuts baskets in two');
    expect((await evaluate(model, leaveLastBasketOut(data).test)).warnings.join()).not.toContain('cuts baskets');
  });
});

describe('PCTM', () => {
  const SETTINGS = { window: 2, distancePower: 1, tau: 2, decay: 0.5, recent: 2, recentShare: 0.9, lambda: -0.1 };

  test('gives the scores worked out by hand', async () => {
    const model = new PCTM(SETTINGS);
    await model.fit([[...'abc'], [...'acd']]);
    // With I / tau = 2: C[a, b] = 1, C[a, c] = 1.5, C[a, d] = 0.5, C[b, c] = 1 and C[c, d] = 1.
    // The history c, b, a weighs 0.1, 0.3 and 0.6. There are 6 events and 4 items.
    const scores = scoresOf(await model.recommend([...'cba'], { excludeSeen: false }));
    expect(scores.a).toBeCloseTo(-0.1 * Math.log(0.3), 5);
    expect(scores.b).toBeCloseTo(0.6 * Math.log(3) - 0.1 * Math.log(0.2), 5);
    expect(scores.c).toBeCloseTo(0.6 * Math.log(4) + 0.3 * Math.log(3) - 0.1 * Math.log(0.3), 5);
    expect(scores.d).toBeCloseTo(0.6 * Math.log(2) + 0.1 * Math.log(3) - 0.1 * Math.log(0.2), 5);
  });

  test('an update gives the counts of a fresh fit, also past the point where pairs are merged', async () => {
    const events = ring({ users: 6000, items: 200, noise: 0.5 }).flatMap((items, user) =>
      items.map((item, time) => ({ user, item, time: 1e9 + time })),
    );
    const fresh = new PCTM(SETTINGS);
    await fresh.fit(events);
    const updated = new PCTM(SETTINGS);
    await updated.fit(events.filter(({ time }) => time < 1e9 + 5));
    await updated.update(events, { since: 1e9 + 5 });
    const ask = async (model) => scoresOf(await model.recommend(['i7', 'i1'], { k: 200 }));
    const expected = Object.entries(await ask(fresh)).map(([item, score]) => [item, expect.closeTo(score, 4)]);
    expect(await ask(updated)).toEqual(Object.fromEntries(expected));
  });

  test('validation chooses among its recipes, and never overrides an option', async () => {
    // Only the item 15 places back tells what comes, and only the recipe with the long window counts so far.
    const filler = Array(14).fill('filler');
    const { train, valid } = leaveOneOut(
      Array.from({ length: 200 }, (_, user) => [
        `key${user % 20}`,
        ...filler,
        `lock${user % 20}`,
        ...(user < 100 ? ['x'] : ['x', 'y']),
      ]),
    );
    const model = new PCTM({ lambda: 0 });
    await model.fit(train, { valid });
    expect(model.options).toMatchObject({ window: 20, lambda: 0 });
  });
});

test('a counting model of your own trains, updates, saves and loads', async () => {
  class Previous extends CountingModel {
    count(items, add) {
      for (let event = 1; event < items.length; event++) add(items[event], items[event - 1]);
    }

    createScorer({ pairs: { offsets, indices, values } }) {
      return ({ items }, scores) => {
        for (let entry = offsets[items[0]]; entry < offsets[items[0] + 1]; entry++)
          scores[indices[entry]] = values[entry];
      };
    }
  }
  const model = new Previous();
  await model.fit([[...'abc'], [...'ab'], [...'cb']]);
  await model.update([[...'db']]);
  const loaded = await fromBytes(await model.toBytes(), { models: [Previous] });
  expect(scoresOf(await loaded.recommend(['b']))).toEqual({ a: 2, c: 1, d: 1 });

  class Careless extends Previous {
    count(items, add) {
      add(items[0], items[items.length]);
    }
  }
  await expect(new Careless().fit([[...'ab']])).rejects.toThrow('add takes two items of the history');
});
