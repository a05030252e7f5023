import { toDataset } from '@rec/data';
import { Auto, fromBytes, HSTU, Popularity, RecLM } from '@rec/models';
import { fixture } from './stored-files';
import { itemsOf, SMALL } from './support';

const rated = (user, time, ratings) =>
  Object.entries(ratings).map(([item, rating], i) => ({ user, item, rating, time: time + i }));
/** Everybody saw the flop, and one liked it. */
const EVENTS = [
  ...rated(1, 0, { flop: 1, hit: 5, gem: 4 }),
  ...rated(2, 0, { flop: 2, hit: 5, gem: 3 }),
  ...rated(3, 0, { flop: 1, hit: 4 }),
  ...rated(4, 0, { flop: 5, hit: 1 }),
];

describe.each([
  [RecLM, SMALL],
  [HSTU, SMALL],
  [Popularity, {}],
])('%p', (Model, options) => {
  test('dislikes do not count towards popularity, also after saving and updating', async () => {
    const trained = new Model({ ...options, dislikedBelow: 3 });
    await trained.fit(EVENTS);
    const model = await fromBytes(await trained.toBytes());
    const scores = async () => (await model.recommend([])).map(({ item, score }) => `${item} ${score}`);
    expect(await scores()).toEqual(['hit 3', 'gem 2', 'flop 1']);
    await model.update([...EVENTS, ...rated(3, 100, { dud: 1, gem: 1 })], { since: 100, epochs: 0 });
    expect(await scores()).toEqual(['hit 3', 'gem 2', 'flop 1', 'dud 0']);
    expect(model.options.dislikedBelow).toBe(3);
  });
});

test("Auto follows its network's idea of dislikes, and of profile fields", async () => {
  const data = toDataset(EVENTS);
  const model = new Auto({ network: new RecLM({ ...SMALL, dislikedBelow: 3 }) });
  await model.fit({ ...data, profiles: data.users.ids.map(() => ({ age: '30' })) });
  expect(itemsOf(await model.recommend([]))).toEqual(['hit', 'gem', 'flop']);
  await expect(model.recommend(['hit'], { profile: { aeg: 30 } })).rejects.toThrow("no profile field 'aeg'");
});

test('low ratings count only under everyEvent, and dislikedBelow needs ratings', async () => {
  const model = new Popularity();
  await model.fit(EVENTS);
  expect(await model.recommend([], { k: 1 })).toEqual([{ item: 'hit', score: 3 }]);
  await model.fit({ ...toDataset(EVENTS), everyEvent: true });
  expect(await model.recommend([], { k: 1 })).toEqual([{ item: 'flop', score: 4 }]);
  await expect(new Popularity({ dislikedBelow: 3 }).fit([['a', 'b']])).rejects.toThrow('the data has no ratings');
});

describe('a field that the model does not read', () => {
  test('is accepted if the training data had it', async () => {
    const model = await fromBytes(fixture('with-attributes.safetensors'));
    const list = await model.recommend(['i1'], { profile: { age: 20 } });
    expect(await model.recommend(['i1'], { profile: { age: 20, email: 'a@example.com' } })).toEqual(list);
    await expect(model.rank(['i1'], ['i2'], { profile: { Age: 20 } })).rejects.toThrow("no profile field 'Age'");
  });

  test('is refused by a file that does not list the fields of its data, and in an event', async () => {
    const model = await fromBytes(fixture('v1-reclm.safetensors'));
    await expect(model.recommend(['i1'], { profile: { aeg: 1 } })).rejects.toThrow("no profile field 'aeg'");
    const history = [{ item: 'i1', context: { devcie: 'tv' } }];
    await expect(model.recommend(history)).rejects.toThrow("no context field 'devcie'");
  });
});
