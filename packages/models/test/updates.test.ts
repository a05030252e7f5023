// Which events an update takes for new. Popularity's scores are plain counts, so each is known by hand.
import { fromBytes, PCTM, Popularity } from '@rec/models';
import { fixture } from './stored-files';

const DAY = 86_400;
/** Four people each buy the night's own item, and tea. */
const night = (day) =>
  [0, 1, 2, 3].flatMap((user) =>
    [`night${day}`, 'tea'].map((item) => ({ user, item, time: 1.7e9 + day * DAY + user })),
  );
const nights = (...days) => days.flatMap(night);
const untimed = (events) => events.map(({ user, item }) => ({ user, item }));

async function after(first, ...updates) {
  let model = new Popularity();
  await model.fit(first);
  for (const update of updates) {
    model = await fromBytes(await model.toBytes());
    await model.update(update.events ?? update, update.options);
  }
  const list = await model.recommend([], { k: 100 });
  return Object.fromEntries(list.map(({ item, score }) => [item, score]));
}

const THREE_NIGHTS = { tea: 12, night0: 4, night1: 4, night2: 4 };
const since = (day, events) => ({ events, options: { since: 1.7e9 + day * DAY } });

test.each([
  ['the whole log', [nights(0, 1, 2)]],
  ['the whole log, twice', [nights(0, 1, 2), nights(0, 1, 2)]],
  ['the whole log in another order', [nights(0, 1), nights(2, 1, 0).toReversed()]],
  ['each night alone, one of them again', [night(1), night(2), night(1)]],
  ['a night that arrives late', [night(2), night(1)]],
  ['a night that arrives late in the whole log', [night(2), nights(0, 1, 2)]],
  ["yesterday's export again", [nights(0, 1, 2), nights(0, 1).slice(2)]],
  ['exports that overlap', [nights(0, 1), nights(1, 2)]],
  ['a job that is run again with the same since', [since(1, nights(0, 1)), since(1, nights(0, 1, 2))]],
  ['a since that skips a night', [since(2, nights(0, 1, 2))]],
])('every event counts once, given %s', async (_, updates) => {
  expect(await after(night(0), ...updates)).toEqual(THREE_NIGHTS);
});

test.each([
  ['the whole log', [nights(0, 1), nights(0, 1, 2)]],
  ['each night alone, one of them again', [night(1), night(2), night(1).toReversed()]],
  ['a night alone, and then the whole log', [night(1), nights(0, 1, 2)]],
])('without times too, given %s', async (_, updates) => {
  expect(await after(untimed(night(0)), ...updates.map(untimed))).toEqual(THREE_NIGHTS);
});

test('since leaves out what came before all that the model has read', async () => {
  expect(await after(night(1), since(2, nights(1, 2).concat(night(0))))).toMatchObject({ night1: 4, night2: 4 });
});

test('a whole log takes back what was returned since', async () => {
  const returns = night(1).map((event) => ({ ...event, item: 'night0', quantity: -1 }));
  expect(await after(night(0), [...night(0), ...returns])).toEqual({ tea: 4, night0: 0 });
});

test('epochs: 0 adds the items, and leaves their events for the next update', async () => {
  const onlyItems = { events: night(1), options: { epochs: 0 } };
  expect(await after(night(0), onlyItems)).toEqual({ tea: 4, night0: 4, night1: 0 });
  expect(await after(night(0), onlyItems, night(1))).toEqual({ tea: 8, night0: 4, night1: 4 });
});

test('a long log is told apart as well, from a file that does not grow with it', async () => {
  const clicks = (from, to) =>
    Array.from({ length: to - from }, (_, i) => ({
      user: (from + i) % 997,
      item: (from + i) % 7,
      time: 1.7e9 + from + i,
    }));
  const total = async (...parts) => Object.values(await after(...parts)).reduce((a, b) => a + b);
  const late = [{ user: 1, item: 0, time: 1.7e9 + 0.5 }];
  expect(await total(clicks(0, 50_000), clicks(0, 51_000), clicks(10_000, 52_000), late, late)).toBe(52_001);
  const size = async (events) => {
    const model = new Popularity();
    await model.fit(clicks(0, events));
    return (await model.toBytes()).length;
  };
  expect((await size(80_000)) / (await size(40_000))).toBeCloseTo(1, 2);
});

test('a file without a ledger goes by the end of its last data', async () => {
  const model = new Popularity();
  await model.fit(nights(0, 1));
  const small = await fromBytes(await model.toBytes({ quantize: 'int8' }));
  await small.update(nights(0, 1, 2));
  await small.update(night(2));
  expect(await small.recommend([], { k: 1 })).toEqual([{ item: 'tea', score: 12 }]);
  const stored = await fromBytes(fixture('v1-popularity.safetensors'));
  await stored.update(night(0));
  await stored.update(nights(0, 1));
  expect(await stored.recommend([], { only: ['tea'] })).toEqual([{ item: 'tea', score: 8 }]);
});

test('one order of the far future does not move the present, even as an update of its own', async () => {
  const model = new PCTM();
  await model.fit(nights(0, 1, 2));
  await model.update(night(3650).slice(0, 2));
  expect((await model.recommend([], { k: 2 })).map(({ item }) => item)).toEqual(['tea', 'night2']);
});
