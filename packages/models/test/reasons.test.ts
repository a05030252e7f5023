import { fromBytes, MODELS, Popularity, SASRec, TGH } from '@rec/models';
import { fixture } from './stored-files';
import { describing, ring, SMALL } from './support';

const reasonsOf = (list) => list.map(({ reason }) => reason);

describe('a network that learned to step round a ring', () => {
  const model = new SASRec({ ...SMALL, epochs: 15, learningRate: 0.01 });
  beforeAll(() => model.fit(ring()));
  const first = async (history, options) => (await model.recommend(history, { k: 1, explain: true, ...options }))[0];

  test('names the item that leads to the entry, in a history of any length', async () => {
    const long = Array.from({ length: 25 }, (_, i) => `i${(10 + i) % 30}`);
    for (const history of [['i4'], ['i20', 'unknown', 'i4'], long])
      expect(await first(history)).toMatchObject({ item: 'i5', reason: { kind: 'follows', item: 'i4' } });
  });

  test('says when that item is in the cart', async () => {
    expect(await first(['i20'], { cart: ['i4'] })).toMatchObject({ item: 'i5', reason: { kind: 'with', item: 'i4' } });
  });

  test('calls the fallback popular, and similar items similar', async () => {
    expect((await first(['unknown'])).reason).toStrictEqual({ kind: 'popular' });
    expect(reasonsOf(await model.similar('i4', { k: 1, explain: true }))).toEqual([{ kind: 'similar', item: 'i4' }]);
  });

  test('gives the same list with and without reasons', async () => {
    const explained = await model.recommend(['i1', 'i9'], { explain: true, probabilities: true });
    expect(explained.map(({ item, score }) => ({ item, score }))).toStrictEqual(
      await model.recommend(['i1', 'i9'], { probabilities: true }),
    );
  });
});

test('an item that people buy again is said to be that', async () => {
  const model = new SASRec({ ...SMALL, epochs: 15, learningRate: 0.01 });
  await model.fit(Array.from({ length: 120 }, (_, user) => Array(6).fill(`own${user % 6}`)));
  const [entry] = await model.recommend(['own4', 'own2', 'own2'], { excludeSeen: false, explain: true });
  expect(entry).toMatchObject({ item: 'own2', reason: { kind: 'again', item: 'own2' } });
});

test('a model that ignores the history names none of it', async () => {
  const model = new Popularity();
  await model.fit(ring());
  const lists = [
    await model.recommend(['i1'], { explain: true }),
    await model.recommend(['i1', 'i2'], { explain: true, excludeSeen: false, k: 30, cart: ['i3'] }),
    await model.similar('i1', { explain: true }),
  ];
  expect(reasonsOf(lists.flat())).toEqual(Array(49).fill({ kind: 'popular' }));
});

test('TGH says which of its steps gave each entry', async () => {
  const model = new TGH({ method: 'tgh-2' });
  const texts = {
    tea: 'green tea',
    cup: 'china cup',
    jam: 'plum jam',
    bread: 'rye bread',
    chai: 'black tea',
    soap: 'soap',
  };
  await model.fit([['tea', 'cup'], ['jam', 'bread'], ['soap']], { items: describing(texts) });
  const list = await model.recommend(['jam', 'tea'], { explain: true });
  expect(list.map(({ item, reason }) => [item, reason])).toEqual([
    ['cup', { kind: 'follows', item: 'tea' }],
    ['bread', { kind: 'follows', item: 'jam' }],
    ['chai', { kind: 'similar', item: 'tea' }],
    ['soap', { kind: 'popular' }],
  ]);
});

// TGH reports its own steps, which the test above holds, and its scores are only places.
const SCORING = Object.keys(MODELS).filter((name) => MODELS[name] !== TGH);

test.each(SCORING)('%s: without the item that a reason names, the entry scores lower', async (name) => {
  const model = await fromBytes(fixture(`v1-${name}.safetensors`));
  const history = ['i5', 'i1', 'i3', 'i1'];
  const list = await model.recommend(history, { explain: true, excludeSeen: false });
  const named = list.filter(({ reason }) => reason.item !== undefined);
  expect(named.length > 0).toBe(!MODELS[name].declaration.sameForEveryone);
  for (const { item, score, reason } of named) {
    const [without] = await model.rank(
      history.filter((other) => other !== reason.item),
      [item],
    );
    expect(without.score).toBeLessThan(score);
  }
});
