import { historiesOf, toDataset } from '@rec/data';
import { TopFreq } from '@rec/models';
import { compare, eventsBefore, replay, scoreWindow, windowDays } from '@rec/workflow';
import { calendarFor } from '../src/replay/calendar';
import { DAY, dayAt, seasonalShop, START } from './shop';

const QUICK = { options: { network: false }, threads: 1 };
const shop = seasonalShop({ customers: 80 });
const order = (user, day, items, more = {}) =>
  [...items].map((item) => ({ user, item, basket: `${user}${day}`, time: START + DAY * day, ...more }));

describe('one window, by hand', () => {
  // Before day 10 the best-sellers are a, b, c and d, in that order.
  const past = [order('p', 1, 'abcd'), order('q', 2, 'abc'), order('r', 3, 'ab'), order('s', 4, 'a')];
  const later = [
    order('r', 11, 'b'),
    order('r', 12, 'd'),
    order('s', 13, 'cz'),
    order('new', 14, 'c'),
    order('p', 15, 'a', { quantity: -1 }),
    order('q', 20, 'd'),
  ];
  const data = toDataset([...past, ...later].flat());
  const gain = (place) => 1 / Math.log2(place + 1);
  let found;

  beforeAll(async () => {
    const model = new TopFreq({ excludeSeen: false });
    await model.fit(eventsBefore(data, dayAt(10)));
    found = await scoreWindow({ model }, data, { from: dayAt(10), to: dayAt(20) });
  });
  const scoresOf = ({ users, scores }) => Object.fromEntries(users.map((user, i) => [user, scores.model[i]]));

  test('the next order is the first one; a return is none, and an item that never sold is a miss', () => {
    expect(scoresOf(found.next)).toEqual({ r: gain(2), s: expect.closeTo(gain(3) / (1 + gain(2))) });
  });

  test('first purchases are those of all the orders, against a list without what the person had', () => {
    expect(scoresOf(found.first)).toEqual({ r: gain(2), s: expect.closeTo(gain(2) / (1 + gain(2))) });
  });

  test('a visitor has no history, and a cart is given an item that sold before', () => {
    expect([scoresOf(found.visitors), scoresOf(found.cart)]).toEqual([{ new: gain(3) }, { s: 0 }]);
  });
});

describe('the default comparison of a dated log', () => {
  const heard = [];
  let found, printed;

  beforeAll(async () => {
    const spies = ['log', 'warn', 'error'].map((name) => jest.spyOn(console, name));
    found = await compare(shop, { ...QUICK, onProgress: (progress) => heard.push(progress) });
    printed = spies.flatMap((spy) => spy.mock.calls);
  });

  test('replays the last three windows, and reports only by its callback', () => {
    expect(found.windows).toEqual([
      { from: '2024-03-19', to: '2024-04-02' },
      { from: '2024-04-02', to: '2024-04-16' },
      { from: '2024-04-16', to: '2024-04-30' },
    ]);
    expect([printed, heard[0]]).toEqual([[], { kind: 'note', text: expect.stringContaining('the 14 days after') }]);
  });

  test('gives each question the peer that suits it, and an interval', () => {
    const peers = Object.fromEntries(found.questions.map(({ question, peer }) => [question, peer.label]));
    expect(Object.keys(peers)).toEqual(['next', 'first', 'visitors', 'cart']);
    expect(peers.first).not.toMatch(/popularity|topfreq/);
    expect(peers.visitors).toMatch(/trending|ease/);
    for (const { model, versus, peer } of found.questions) {
      expect(model.low < model.ndcg && model.ndcg < model.high).toBe(true);
      expect(versus.difference).toBeCloseTo(model.ndcg - peer.ndcg);
    }
    expect(found.results[0].test['ndcg@10']).toBeCloseTo(found.questions[0].model.ndcg);
  });

  test('names nobody', () => {
    expect(found.samples).toHaveLength(4);
    expect(JSON.stringify([found, heard])).not.toContain('example.com');
  });
});

test('the verdict says so when a peer wins', async () => {
  const { verdict, questions } = await replay(shop, { models: ['popularity'], dates: [dayAt(100)], days: 14 });
  expect([questions[0].winner, questions[1].winner]).toEqual(['peer', 'peer']);
  expect(verdict.text[2]).toMatch(/^For first purchases, a simple peer wins, as \w+ beats popularity/);
  expect(verdict.use).not.toBe('popularity');
});

describe('no event after the date changes a list', () => {
  const shop = seasonalShop();
  const date = dayAt(100);
  const isPast = ({ time }) => time < date.getTime() / 1000;
  const future = shop.filter((line) => !isPast(line));
  // The same people come back, but buy other things, and send back what they bought before the date. A crowd buys a new
  // item. The later rows come first, so the reader numbers the users, items and baskets in another order.
  const altered = [
    ...future.map((line, i) => ({ ...line, item: line.item.startsWith('staple') ? line.item : `side${(7 * i) % 36}` })),
    ...Array.from({ length: 99 }, (_, i) => order(`crowd${i}`, 100 + (i % 30), ['novelty', 'dish3'])),
    ...shop
      .filter((line) => isPast(line) && line.item.startsWith('dish2'))
      .map((line) => ({ ...line, basket: `${line.basket}r`, quantity: -1, time: START + 105 * DAY })),
  ]
    .flat()
    .reverse()
    .concat(shop.filter(isPast));

  test('the log as it stood is the same, to the last number', () => {
    const [one, other] = [shop, altered].map((log) => eventsBefore(log, date));
    expect(other).toEqual(one);
    expect(historiesOf(one).flat()).toHaveLength(shop.filter(isPast).length);
  });

  test.each([
    ['auto', QUICK],
    ['ease', {}],
    ['sasrec', { options: { dim: 8, layers: 1 }, epochs: 1, threads: 1 }],
  ])('%s', async (model, options) => {
    const listsOf = async (log) => {
      const { predictions, questions, windows } = await replay(log, {
        ...options,
        models: [model],
        dates: [date],
        predictions: true,
      });
      // A cart's list follows from the item that is given of it, so only carts given the same one compare.
      const keyOf = ({ question, user, targets }) =>
        `${question} ${user} ${question === 'cart' ? targets.toSorted() : ''}`;
      const lists = new Map(predictions.map((prediction) => [keyOf(prediction), prediction.items]));
      return { lists, windows, peers: questions.map(({ peer }) => peer.chosen), next: questions[0].model.ndcg };
    };
    const one = await listsOf(shop);
    const other = await listsOf(altered);
    const shared = [...one.lists.keys()].filter((key) => other.lists.has(key));
    expect(shared.length).toBeGreaterThan(200);
    expect(shared.map((key) => other.lists.get(key))).toEqual(shared.map((key) => one.lists.get(key)));
    expect([other.windows, other.peers]).toEqual([one.windows, one.peers]);
    expect(other.next).not.toBe(one.next);
  });
});

describe('the window', () => {
  const regulars = (gap, visits) =>
    Array.from({ length: 300 * visits }, (_, i) => ({ user: i % 300, item: i % 7, time: START + gap * (i / 300) }));

  test.each([
    ['news', DAY / 4, 1 / 4],
    ['groceries', 7 * DAY, 7],
    ['furniture', 100 * DAY, 91],
  ])('follows the pace of %s', (_, gap, days) => {
    expect(windowDays(regulars(gap + 60, 20))).toBe(days);
  });

  const lastDay = (log) => {
    const { dates, length } = calendarFor(toDataset(log), {});
    return (dates.at(-1) + length - START) / DAY;
  };

  test('ends before the stragglers of a log that dwindles', () => {
    const stragglers = Array.from({ length: 30 }, (_, i) => order(shop[99 * i].user, 121 + 2 * i, ['staple1']));
    expect(lastDay([...shop, ...stragglers.flat()])).toBeLessThanOrEqual(120);
  });

  test('is not moved by an order that is dated years ahead', () => {
    expect(lastDay([...shop, ...order('typo', 4000, 'ab')])).toBe(120);
  });
});

test.each([
  ["follows the papers' protocol", { ...toDataset(shop), everyEvent: true }, {}],
  ['has no real dates', shop.map((line) => ({ ...line, time: (line.time - START) / 60 + 1 })), {}],
  ['has few people who come back', seasonalShop({ customers: 12 }), {}],
  ['is to be refitted', shop, { refit: true }],
])('a log that %s keeps a fixed split', async (_, log, options) => {
  const { protocol, questions } = await compare(log, { models: ['popularity'], threads: 1, ...options });
  expect([protocol, questions]).toEqual([expect.stringMatching(/^last basket/), undefined]);
});

test.each([
  [shop.map(({ user, item }) => ({ user, item })), {}, 'no times'],
  [shop, { dates: ['2025-01-01'] }, 'cannot be replayed at 2025-01-01'],
  [shop, { dates: ['2024-01-05'], days: 7 }, 'cannot be replayed at 2024-01-05'],
  [shop, { days: 1e12 }, 'longer than the log'],
  [shop.map((line) => ({ ...line, user: line.basket })), {}, 'Nobody comes back'],
  [shop, { dayz: 7 }, "no option 'dayz'"],
])('a replay that cannot be made says why: %#', async (log, options, message) => {
  await expect(replay(log, options)).rejects.toThrow(message);
});

test('an abort ends it with its reason', async () => {
  const stop = new AbortController();
  const ended = [];
  const onProgress = ({ kind }) => kind === 'end' && ended.push(kind) === 3 && stop.abort(new Error('Enough.'));
  await expect(replay(shop, { ...QUICK, signal: stop.signal, onProgress })).rejects.toThrow('Enough.');
  expect(ended).toHaveLength(3);
});
