// Files with attributes, removed items or quantized weights. Never rewrite a stored one: add another.
import { IdMap } from '@rec/data';
import { decodeSafetensors } from '@rec/data/internal/safetensors';
import { fromBytes, load, MODELS, SASRec, TGH } from '@rec/models';
import { decodeModel } from '../src/files/model-file';
import { fixture, WALKS } from './stored-files';
import { itemsOf, ring, scratchFolder } from './support';

const path = scratchFolder();
const versionOf = (bytes) => decodeSafetensors(bytes).metadata.format_version;

test('the stored file with attributes keeps them, its dislikes and what it was trained on', async () => {
  const model = await fromBytes(fixture('with-attributes.safetensors'));
  expect(model.attributes('i4')).toEqual({ category: ['tea', 'gift'], brand: 'acme', price: 2.5, sale: true });
  expect(itemsOf(await model.recommend(['i1'], { where: { price: { min: 3 } } }))).toEqual(['i5']);
  expect((await model.recommend([])).at(-1)).toEqual({ item: 'i3', score: 0 });
  expect(model.info()).toEqual({
    ...{ items: 8, titles: 0, events: 48, features: { words: 0, vectorSize: 0 } },
    ...{
      attributes: ['category', 'brand', 'price', 'sale'],
      removed: [],
      retired: [],
      profileFields: ['age'],
      contextFields: [],
    },
    trainedOn: [expect.any(String)],
    data: { users: 12, events: 48, from: 1.7e9, to: 1.7e9 + 14 * 86400 },
  });
});

test('the stored file with removed items leaves them out', async () => {
  const model = await fromBytes(fixture('v2-removed.safetensors'));
  expect(model.info().removed).toEqual(['i3', 1234567890123456789n]);
  expect(itemsOf(await model.recommend([])).sort()).toEqual(['i0', 'i1', 'i2', 'i4', 'i5', 'i6', 'i7']);
});

test('the stored quantized file gives nearly the list of the model that it came from, and can be updated', async () => {
  const model = await fromBytes(fixture('v2-int8.safetensors'));
  const exact = { i3: 9.407, i4: 7.458, i5: 3.803 };
  const near = Object.entries(exact).map(([item, score]) => ({ item, score: expect.closeTo(score, 1) }));
  expect(await model.recommend(['i1', 'i2'], { k: 3 })).toEqual(near);
  expect((await model.update(WALKS.slice(1), { epochs: 1 })).epochs).toBe(1);
});

test('a file is written in the latest version, whichever it was read from', async () => {
  const model = await fromBytes(fixture('v1-sasrec.safetensors'));
  expect([versionOf(await model.toBytes()), versionOf(await model.toBytes({ quantize: 'int8' }))]).toEqual(['3', '3']);
});

test('a quantized file is about a quarter of the size, and each weight is within half a step of its row', async () => {
  const model = new SASRec({ epochs: 1, layers: 1 });
  await model.fit(ring({ items: 500 }));
  const exact = await model.toBytes();
  const small = await model.toBytes({ quantize: 'int8' });
  expect(small.length / exact.length).toBeLessThan(0.31);
  const [before, after] = [exact, small].map((bytes) => decodeModel(bytes).weights.items.data);
  const errors = before.map((weight, i) => {
    const row = before.subarray(i - (i % 64), i - (i % 64) + 64);
    return Math.abs(after[i] - weight) / (Math.max(...row.map(Math.abs)) / 127);
  });
  expect(Math.max(...errors)).toBeCloseTo(0.5, 2);

  await model.save(path('small'), { quantize: 'int8' });
  expect(await (await load(path('small'))).toBytes()).toEqual(await (await fromBytes(small)).toBytes());
  await expect(model.toBytes({ quantize: 'int4' })).rejects.toThrow("quantize must be one of 'int8'");
});

test.each(Object.keys(MODELS))('%s gives nearly the same scores from a quantized file', async (name) => {
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {}); // TGH's, that it has no item text
  const hasNetwork = 'items' in decodeModel(fixture(`v1-${name}.safetensors`)).weights || name === 'auto';
  const model = new MODELS[name](
    hasNetwork ? { dim: 16, epochs: 2, ...(name === 'auto' && { network: 'sasrec' }) } : {},
  );
  await model.fit(ring()).finally(() => warn.mockRestore());
  const bytes = await model.toBytes({ quantize: 'int8' });
  expect(Object.keys(decodeSafetensors(bytes).tensors).some((tensor) => tensor.startsWith('int8.'))).toBe(hasNetwork);
  const list = await model.recommend(['i1', 'i2'], { k: 5 });
  const ranked = await (await fromBytes(bytes)).rank(['i1', 'i2'], itemsOf(list));
  for (const { item, score } of list)
    expect(Math.abs(ranked.find((entry) => entry.item === item).score - score)).toBeLessThan(0.2);
});

test("the items' vectors are quantized too", async () => {
  const ids = new IdMap(Array.from({ length: 8 }, (_, i) => `i${i}`));
  const vectors = { dim: 512, data: Float32Array.from({ length: 8 * 512 }, (_, i) => Math.sin(i * i)) };
  const model = new TGH();
  await model.fit(WALKS, {
    items: { ids, vectors, titles: Array(8), texts: Array(8).fill(''), categories: Array(8).fill([]) },
  });
  const small = await model.toBytes({ quantize: 'int8' });
  expect(small.length).toBeLessThan(0.5 * (await model.toBytes()).length);
  expect(itemsOf(await (await fromBytes(small)).similar('i1', { k: 2 }))).toEqual(
    itemsOf(await model.similar('i1', { k: 2 })),
  );
});
