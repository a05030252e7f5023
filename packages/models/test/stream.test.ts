// Profiles, context, negative feedback and times.
import { leaveOneOut, subsequences, toDataset } from '@rec/data';
import { evaluate, fromBytes, HSTU, RecLM } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { fieldsOf, tokenizer } from '../src/catalogue/fields';
import { streamCollator } from '../src/inputs/stream';
import { itemsOf, ring, SMALL } from './support';

const OPTIONS = { ...SMALL, dropout: 0, learningRate: 0.01, epochs: 12, patience: 12 };
const ALL = { excludeSeen: false };
const best = async (model, history, options) => (await model.recommend(history, { ...ALL, ...options }))[0].item;
/** 240 users, from a function of a fair coin and of the user's number. */
const people = (eventsOf) =>
  Array.from({ length: 240 }, (_, user) => eventsOf(user % 2 === 0, user).map((event) => ({ user, ...event }))).flat();

async function fitted(Model, data, options) {
  const model = new Model({ ...OPTIONS, ...options });
  await model.fit(data, { ranking: { requestTime: 'target' } });
  return fromBytes(await model.toBytes());
}

describe.each([RecLM, HSTU])('%p', (Model) => {
  test('a profile informs the list, even with no history, and is never recommended', async () => {
    const data = toDataset(
      people((young) => (young ? ['toy', 'milk', 'comic'] : ['tea', 'milk', 'news']).map((item) => ({ item }))),
    );
    const profiles = data.users.ids.map((user) => ({ age: String((user % 2 === 0 ? 5 : 60) + (user % 39) / 2) }));
    const model = await fitted(Model, { ...data, profiles });
    expect([await best(model, [], { profile: { age: 9 } }), await best(model, [], { profile: { age: '77' } })]).toEqual(
      ['toy', 'tea'],
    );
    expect(await best(model, [], { profile: { age: 'unknown' } })).toBe('milk');
    await expect(best(model, [], { profile: { aeg: 9 } })).rejects.toThrow("no profile field 'aeg'. It reads: age.");
    expect(await best(model, ['tea', 'milk'])).toBe('news');
    expect(itemsOf(await model.recommend([], { profile: { age: 9 }, k: 99 })).sort()).toEqual([
      'comic',
      'milk',
      'news',
      'tea',
      'toy',
    ]);
  });

  test('context informs its own item only if it is declared as known before it', async () => {
    const data = people((wet) => [
      { item: 'door' },
      { item: wet ? 'umbrella' : 'hat', context: { sky: wet ? 'rain' : 'sun' } },
    ]);
    const told = await fitted(Model, data, { knownBefore: 'sky' });
    const untold = await fitted(Model, data);
    const bySky = (model) => Promise.all(['rain', 'sun'].map((sky) => best(model, ['door'], { context: { sky } })));
    expect(await bySky(told)).toEqual(['umbrella', 'hat']);
    expect(new Set(await bySky(untold)).size).toBe(1);
    await expect(best(told, ['door'], { context: { Sky: 'rain' } })).rejects.toThrow("no context field 'Sky'");
    await expect(fitted(Model, data, { knownBefore: ['wind'] })).rejects.toThrow(
      "'wind', which is no context field of the data (found: 'sky')",
    );
  });

  test('a dislike is read, counts as seen, and is not a target', async () => {
    const data = people((likes) => [
      { item: 'film', rating: likes ? 5 : 1 },
      { item: likes ? 'sequel' : 'book', rating: 4 },
      { item: 'flop', rating: 1 },
    ]);
    const model = await fitted(Model, data, { dislikedBelow: 3 });
    expect([
      await best(model, [{ item: 'film', rating: 5 }]),
      await best(model, [{ item: 'film', rating: 2 }]),
    ]).toEqual(['sequel', 'book']);
    expect(await best(model, ['film', 'sequel'])).not.toBe('flop');
    expect(itemsOf(await model.recommend([{ item: 'film', rating: 1 }]))).not.toContain('film');
    const { valid, test } = leaveOneOut(data);
    expect((await evaluate(model, valid)).protocol).toContain('targets rated 3 or more');
    await expect(evaluate(model, test)).rejects.toThrow('No held-out target is rated 3 or more');
  });

  test('which disliked item ends a history changes nothing that is learned', async () => {
    const lists = ['i1', 'i2'].map(async (last) => {
      const data = people((_, user) => [
        ...['i1', 'i2', `i${user % 7}`].map((item) => ({ item })),
        { item: last, rating: 0 },
      ]);
      return (await fitted(Model, data, { dislikedBelow: 1, epochs: 1 })).recommend(['i1']);
    });
    expect(await lists[0]).toEqual(await lists[1]);
  });

  test('options that the data cannot serve are refused', async () => {
    await expect(fitted(Model, ring(), { dislikedBelow: 3 })).rejects.toThrow('no ratings');
    await expect(
      fitted(
        Model,
        people(() => [1, 2].map((item) => ({ item, rating: 1 }))),
        { dislikedBelow: 3 },
      ),
    ).rejects.toThrow('Check dislikedBelow');
  });
});

test('a window keeps the profile, restates the context, and then gives only its changes', () => {
  const skies = ['sun', 'sun', 'sun', 'rain', 'rain'];
  const events = [0, 1].flatMap((user) => skies.map((sky, item) => ({ user, item, context: { sky } })));
  const data = { ...toDataset(events), profiles: [{ job: 'cook' }, { job: 'cook' }] };
  const collator = streamCollator({ maxLength: 3, targets: 'all' }, { fields: fieldsOf(data), readsTimes: false });
  const batch = collator.examples(data, subsequences(data, { mode: 'none' }), Int32Array.of(0), { uniform: () => 0.5 });
  const cook = 1;
  const sun = 3;
  const rain = 4;
  expect([[...batch.items], [...batch.tokens]]).toEqual([
    [-1, 1, -1, 2, 3, -1],
    [cook, -1, sun, -1, -1, rain],
  ]);
  expect([[...batch.wanted], [...batch.targets]]).toEqual([
    [2, 3, 5],
    [2, 3, 4],
  ]);
});

test('many different numbers go into tenths, and rare values into one token', () => {
  const profiles = Array.from({ length: 100 }, (_, i) => ({ age: String(i), name: i < 2 ? 'Kim' : `n${i}` }));
  const [age, name] = fieldsOf({ profiles }).map((field) => tokenizer(field, 0));
  expect([-5, 9, '10', 1000, 'old', undefined].map(age)).toEqual([1, 1, 2, 10, 0, 0]);
  expect(['Kim', 'n5', 'constructor'].map(name)).toEqual([1, 0, 0]);
});

test("HSTU's list depends on the time of the request, which evaluation gives away only if asked", async () => {
  const { uniform } = new Random(1);
  const data = people((soon) => {
    const start = 1.7e9 + Math.floor(1e7 * uniform());
    return [
      { item: 'shop', time: start - 9 },
      { item: 'phone', time: start },
      soon ? { item: 'case', time: start + 1 } : { item: 'battery', time: start + 3e7 },
    ];
  });
  const model = await fitted(HSTU, data, { epochs: 30, patience: 30 });
  const history = [
    { item: 'shop', time: '2024-01-01T00:00:00Z' },
    { item: 'phone', time: new Date('2024-01-01T00:00:09Z') },
  ];
  expect([await best(model, history), await best(model, history, { time: Date.parse('2024-12-13') })]).toEqual([
    'case',
    'battery',
  ]);
  const { test } = leaveOneOut(data);
  const blind = await evaluate(model, test, { k: 1 });
  const told = await evaluate(model, test, { k: 1, requestTime: 'target' });
  expect([blind.metrics['hr@1'], told.metrics['hr@1']]).toEqual([0.5, 1]);
  expect([blind.protocol, told.protocol]).toEqual([
    expect.stringMatching(/time of the last event$/),
    expect.stringMatching(/time of the target$/),
  ]);
  await expect(model.recommend([{ item: 'shop', time: 'soon' }])).rejects.toThrow(/time of an event.*'soon'/);
  await expect(new HSTU({ timeBias: true }).fit(ring())).rejects.toThrow('no times');
});
