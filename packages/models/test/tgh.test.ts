import { leaveOneOut, toDataset } from '@rec/data';
import { evaluate, fromBytes, TGH } from '@rec/models';
import { decodeModel } from '../src/files/model-file';
import { FarRing } from '../src/models/tgh/far-ring';
import { describing, itemsOf } from './support';

const named = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i}`);
const steps = (from, targets) => targets.map((to) => [from, to]);

/** Items whose vectors lie at the given angles, with lengths that must not matter. */
function atAngles(angles) {
  const data = Float32Array.from(
    Object.values(angles).flatMap((a, i) => [Math.cos(a), Math.sin(a)].map((x) => x * (i + 1))),
  );
  return { ...describing(Object.fromEntries(Object.keys(angles).map((id) => [id, '']))), vectors: { dim: 2, data } };
}

/** Ring 1 around s is a0..., ring 2 b0..., ring 3 c0...; within each, a lower number is more like s. */
async function layered(sizes, options, extra = []) {
  const [a, b, c] = ['a', 'b', 'c'].map((prefix, ring) => named(prefix, sizes[ring]));
  const angles = [a, b, c].flatMap((ring) => ring.map((id, i) => [id, 0.3 + 0.05 * i]));
  const model = new TGH(options);
  const items = atAngles({ s: 0, twin: 0.01, far: 3, ...Object.fromEntries(angles) });
  await model.fit([...steps('s', a), ...steps('a0', b), ...steps('b0', c), ...extra], { items });
  return model;
}
const listOf = async (model, history, options) => itemsOf(await model.recommend(history, options)).join(' ');

test('a small ring is made up for by the spares of the others', async () => {
  expect(await listOf(await layered([3, 12, 12]), ['s'])).toBe('a0 a1 a2 b0 b1 c0 b2 b3 b4 b5');
  expect(await listOf(await layered([12, 12, 0]), ['s'])).toBe('a0 a1 a2 a3 a4 a5 a6 b0 b1 a7');
  expect(await listOf(await layered([3, 3, 3], { budgets: [1, 0, 2] }), ['s'], { k: 3 })).toBe('a0 c0 c1');
});

test('a list of any length goes on by similarity, then popularity, and scores by rank', async () => {
  const model = await layered([1, 1, 1], {}, [['far'], ['far'], ['far']]);
  expect(await model.recommend(['s'], { k: 50 })).toEqual(
    ['a0', 'b0', 'c0', 'twin', 'far'].map((item, place) => ({ item, score: 1 / (place + 1) })),
  );
  expect(await listOf(await layered([1, 1, 1], { semanticPad: false }, [['far']]), ['s'])).toBe('a0 b0 c0 far twin');
  await expect(model.recommend(['s'], { probabilities: true })).rejects.toThrow('not calibrated');
});

// Twin is most like s, but four steps away. Among many other items the last ring counts as small, and is built.
test('a last ring that is searched unbuilt gives the list that a built one does', async () => {
  const backwards = named('b', 6).flatMap((item) => steps(item, ['s', 'a1', 'b1']));
  const apart = [...steps('c1', ['twin']), ...steps('far', ['c2'])];
  const others = named('other', 200).map((item) => [item]);
  const searched = jest.spyOn(FarRing.prototype, 'best');
  for (const [extra, isSearched] of [
    [[], true],
    [others, false],
  ]) {
    searched.mockClear();
    const model = await layered([3, 6, 6], { budgets: [2, 2, 3] }, [...backwards, ...apart, ...extra]);
    expect(await listOf(model, ['c0', 's'], { k: 7 })).toBe('a0 a1 b0 b1 c1 c2 c3');
    expect(searched.mock.calls.length > 0).toBe(isSearched);
  }
  searched.mockRestore();
});

test('counts weigh in the first ring, by alpha', async () => {
  // a0 scores cos 0.3 + alpha ln 2 / ln 4, and a1 cos 0.35 + alpha. They are level at alpha = 0.0319.
  const thrice = steps('s', ['a1', 'a1']);
  expect(await listOf(await layered([2, 0, 0], { alpha: 0.03 }, thrice), ['s'], { k: 2 })).toBe('a0 a1');
  expect(await listOf(await layered([2, 0, 0], { alpha: 0.034 }, thrice), ['s'], { k: 2 })).toBe('a1 a0');
});

test('seen items use up no budget, unless they may be recommended', async () => {
  const model = await layered([4, 4, 0], { budgets: [2, 1] });
  expect(await listOf(model, ['a1', 's'], { k: 3 })).toBe('a0 a2 b0');
  expect(await listOf(model, ['a1', 's'], { k: 3, excludeSeen: false })).toBe('a0 a1 b0');
});

test('lastN moves the anchor, and the rings stay around the last item', async () => {
  const model = await layered([4, 0, 0], { lastN: 2 }); // the anchor lies at 1.5
  expect(await listOf(model, ['far', 's'], { k: 4 })).toBe('a3 a2 a1 a0');
});

test('TGH-2 goes on around the previous item, whose real candidates come before any padding', async () => {
  const around = steps('far', ['a0', 'c3', 'c4']);
  const model = await layered([8, 2, 5], { method: 'tgh-2', previousBudgets: [2] }, around);
  expect(await listOf(model, ['far', 's'], { k: 9 })).toBe('a0 a1 a2 a3 a4 b0 c4 c3 a5');
  expect(await listOf(model, ['far', 'twin'], { k: 3 })).toBe('c4 c3 s');
});

test('the depth options decide what counts as a ring and what as padding', async () => {
  expect(await listOf(await layered([1, 1, 1], { maxExplicitDepth: 1, budgets: [1, 1, 1] }), ['s'], { k: 4 })).toBe(
    'a0 twin b0 c0',
  );
  const third = async (maxHops) =>
    (await listOf(await layered([1, 1, 1], { budgets: [1], maxHops }), ['s'])).split(' ')[2];
  expect([await third(1), await third(2)]).toEqual(['b0', 'c0']);
});

test("the paper's preset pads at random, by its seed, with the items on an edge first", async () => {
  const lists = await Promise.all(
    [1, 1, 2].map(async (seed) => listOf(await layered([9, 0, 0], { preset: 'paper', seed }), ['far'], { k: 11 })),
  );
  expect([lists[0] === lists[1], lists[0] === lists[2], lists[0].endsWith('twin')]).toEqual([true, false, true]);
});

const SHOP = [...steps('redSoap', ['blueBrush', 'blueBrush', 'greenSoap']), ['greenSoap', 'redBrush']];
const TEXTS = { redSoap: 'red soap', greenSoap: 'green soap', blueBrush: 'blue brush', redBrush: 'red brush' };

test('text gives TF-IDF vectors, also from the titles in the data, and new items join by theirs', async () => {
  const byItems = new TGH();
  const byTitles = new TGH();
  const data = toDataset(SHOP);
  await byItems.fit(SHOP, { items: describing(TEXTS) });
  await byTitles.fit({ ...data, titles: data.items.ids.map((id) => TEXTS[id]) });
  for (const model of [byItems, byTitles])
    expect(await listOf(model, ['redSoap'])).toBe('greenSoap blueBrush redBrush');
  await byItems.addItems(describing({ novel: 'a brush' }));
  expect(await listOf(byItems, ['blueBrush'], { k: 1 })).toBe('novel');
  expect(byItems.options.similarity).toBe('words');
});

test('with no text it ranks by transition counts, and says so', async () => {
  const model = new TGH();
  const { findings } = await model.fit([...SHOP, ['greenSoap', 'rare'], ['blueBrush', 'likely']]);
  expect(await listOf(model, ['redSoap'], { k: 3 })).toBe('blueBrush greenSoap likely');
  expect([model.options.similarity, findings]).toEqual(['transitions', [expect.stringContaining('transition counts')]]);
  await expect(new TGH({ similarity: 'words' }).fit(SHOP)).rejects.toThrow('words in common');
});

test('embed makes the vectors, once for each item, and the file does without it', async () => {
  const asked = [];
  const embed = async (texts) => (asked.push(...texts), texts.map((text) => (/red|blue/.test(text) ? [1, 0] : [0, 1])));
  const model = new TGH({ embed, alpha: 0 });
  await model.fit(SHOP, { items: describing(TEXTS) });
  await model.addItems(describing({ redSoap: 'again', novel: 'green brush' }));
  expect(asked).toEqual([...Object.values(TEXTS), 'green brush']);
  const copy = await fromBytes(await model.toBytes());
  expect([await listOf(copy, ['redSoap'], { k: 1 }), await listOf(copy, ['greenSoap'], { k: 2 })]).toEqual([
    'blueBrush',
    'redBrush novel',
  ]);
  await expect(copy.addItems(describing({ other: 'red' }))).rejects.toThrow('{ vectors }');
  await expect(new TGH({ embed }).fit(SHOP)).rejects.toThrow('embed needs items that have texts');
  for (const wrong of [() => [[1]], (texts) => texts.map(() => [NaN]), (texts) => texts])
    await expect(new TGH({ embed: wrong }).fit(SHOP, { items: describing(TEXTS) })).rejects.toThrow(
      'embed must return',
    );
});

test('an update counts only the steps into new events', async () => {
  const events = [...'abacac'].map((item, day) => ({ user: 1, item, time: new Date(Date.UTC(2024, 0, day + 1)) }));
  const updated = new TGH();
  const fresh = new TGH();
  await updated.fit(events.slice(0, 3));
  await updated.update(events, { since: events[3].time });
  await fresh.fit(events);
  const graphOf = async (model) => decodeModel(await model.toBytes()).weights;
  expect(await graphOf(updated)).toEqual(await graphOf(fresh));
});

test('evaluate returns the lists that it judged', async () => {
  const { train, test } = leaveOneOut([[...'abcde'], [...'xyabc']]);
  const model = new TGH();
  await model.fit(train);
  const { metrics, predictions } = await evaluate(model, test, { k: 1, predictions: true });
  expect([metrics['hr@1'], predictions[1]]).toEqual([0.5, { user: 1, items: ['c'], targets: ['c'] }]);
});
