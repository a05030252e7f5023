import { IdMap, leaveLastBasketOut } from '@rec/data';
import { Auto, evaluate, fromBytes } from '@rec/models';
import { clothes } from './shops';

const { events, items } = clothes();
const idOf = (title) => items.ids.ids[items.titles.indexOf(title)];
const { train, valid, test: held } = leaveLastBasketOut(events);
const model = new Auto({ network: false });
const titlesOf = (list, own = model) => list.map(({ item }) => own.title(item));
beforeAll(() => model.fit(train, { valid, items }));

test('sharing what is learned beats treating sizes as unrelated, even with the same titles to go by', async () => {
  const unrelated = new Auto({ network: false });
  await unrelated.fit(train, { valid, items: { ...items, groups: undefined } });
  const [shared, apart] = await Promise.all([model, unrelated].map((own) => evaluate(own, held)));
  expect(shared.metrics['ndcg@10']).toBeGreaterThan(1.3 * apart.metrics['ndcg@10']);
});

test('a product that is new to the person comes in their size, and one that they had in the size that they bought', async () => {
  const history = ['model0 XL', 'model3 XS', 'model4 XS', 'model7 XS'].map(idOf);
  const titles = titlesOf(await model.recommend(history, { k: 120, excludeSeen: false }));
  expect(titles).toHaveLength(120);
  expect(titles.filter((title) => !title.endsWith(' XS'))).toEqual(['model0 XL']);
});

test('a cart and similar items lead to the partner product, in the same size', async () => {
  const item = idOf('model2 XL');
  expect(titlesOf(await model.recommend([], { cart: [item], k: 1 }))).toEqual(['model3 XL']);
  expect(titlesOf(await model.similar(item, { k: 1 }))).toEqual(['model3 XL']);
});

test('a new size has the sales and the neighbours of its product at once, and keeps them in a file and an update', async () => {
  const own = await fromBytes(await model.toBytes());
  const titles = ['model2 XXL', 'model3 XXL'];
  await own.setItems({
    ids: new IdMap(['a', 'b']),
    titles,
    texts: titles,
    categories: [[], []],
    groups: ['model2', 'model3'],
  });
  const updated = await fromBytes(await own.toBytes());
  await updated.update([{ user: 'new', item: 'a', basket: 1, time: events.at(-1).time }]);
  for (const copy of [own, updated])
    expect(titlesOf(await copy.recommend([], { cart: ['a'], k: 1 }), copy)).toEqual(['model3 XXL']);
});

test('a reason names a variant that the person had', async () => {
  const history = ['model0 L', 'model2 L'].map(idOf);
  const list = await model.recommend(history, { explain: true, k: 5 });
  const named = list.flatMap(({ reason }) => reason.item ?? []);
  expect(named.length).toBeGreaterThan(0);
  expect(history).toEqual(expect.arrayContaining(named));
});
