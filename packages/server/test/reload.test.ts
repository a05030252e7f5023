import { readItems } from '@rec/data';
import { fromBytes, Popularity } from '@rec/models';
import * as tf from '@tensorflow/tfjs-core';
import { renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { itemFile, itemsOf, mounted, newFile, replace, ringModel, until } from './support';

/** After i3, the first gives i4 and the second i8. */
let byOne, byFive;
beforeAll(async () => {
  byOne = await (await ringModel(1)).toBytes();
  byFive = await (await ringModel(5)).toBytes();
});

async function started(extra = {}, bytes = byOne) {
  const model = newFile('safetensors', bytes);
  const server = await mounted({ model, ...extra });
  const first = async (options = {}) => (await server.post('/recommend', { history: ['i3'], ...options })).items[0];
  const reloads = (count) => until(async () => (await server.metric('rec_reloads_total')) === count);
  return { ...server, model, first, reloads };
}

test('no request fails while the model is swapped, and the old weights are freed', async () => {
  const { model, post, first, reloads } = await started();
  const tensors = tf.engine().state.numTensors;
  const answers = new Set();
  let swapping = true;
  const clients = Array.from({ length: 8 }, async () => {
    while (swapping) {
      const { status, items } = await post('/recommend', { history: ['i3'], k: 1, explain: true });
      answers.add(`${status} ${items?.[0].item}`);
    }
  });
  try {
    for (const [done, bytes] of [byFive, byOne, byFive].entries()) {
      replace(model, bytes);
      await reloads(done + 1);
    }
  } finally {
    swapping = false;
  }
  await Promise.all(clients);
  expect(answers).toEqual(new Set(['200 i4', '200 i8']));
  expect((await first()).item).toBe('i8');
  expect(tf.engine().state.numTensors).toBe(tensors);
});

test('a file that is written in place is followed, and so is a link that is moved', async () => {
  const { model, first, reloads } = await started();
  writeFileSync(model, byFive);
  await reloads(1);
  expect((await first()).item).toBe('i8');
  symlinkSync(newFile('safetensors', byOne), `${model}.link`);
  renameSync(`${model}.link`, model);
  await reloads(2);
  expect((await first()).item).toBe('i4');
});

test('an older file of the same size that is put back is followed', async () => {
  const { model, first, reloads } = await started();
  const older = newFile('safetensors', byFive);
  utimesSync(older, new Date(2020, 0), new Date(2020, 0));
  expect(byFive.length).toBe(byOne.length);
  renameSync(older, model);
  await reloads(1);
  expect((await first()).item).toBe('i8');
});

test.each([
  ['cut short', (path) => replace(path, byFive.subarray(0, -100))],
  ['empty', (path) => writeFileSync(path, '')],
  ['gone', (path) => rmSync(path)],
])('a model file that is %s is logged once, the old model stays, and a good file follows', async (_, damage) => {
  const { model, first, reloads, errors, metric } = await started();
  damage(model);
  await until(() => errors.length > 0);
  expect([(await first()).item, await metric('rec_reload_failures_total')]).toEqual(['i4', 1]);
  replace(model, byFive);
  await reloads(1);
  expect((await first()).item).toBe('i8');
  expect(errors).toEqual([expect.stringContaining(model)]);
});

describe('an item file', () => {
  const inStock = { where: { stock: { min: 1 } } };
  const withItems = async () => {
    const items = newFile('csv', itemFile());
    return { items, ...(await started({ items, itemOptions: { attributes: ['stock'] } })) };
  };

  test('brings new stock and titles, which a new model gets too', async () => {
    const { items, model, first, reloads } = await withItems();
    expect(await first(inStock)).toMatchObject({ item: 'i4', title: 'Café no. 4' });
    replace(items, itemFile({ soldOut: 4, title: (i) => `Tea ${i}` }));
    await reloads(1);
    expect((await first(inStock)).item).not.toBe('i4');
    replace(model, byFive);
    await reloads(2);
    expect(await first(inStock)).toMatchObject({ item: 'i8', title: 'Tea 8' });
  });

  /** The file with the header and only some of the items. */
  const only = (keep) =>
    itemFile()
      .split('\n')
      .filter((_, line) => line === 0 || keep(line - 1))
      .join('\n');

  test('is the catalogue: what it lacks is not listed until it is back', async () => {
    const { app, items, post, reloads } = await withItems();
    const listed = async () => itemsOf((await post('/recommend', { history: [], k: 20 })).items).sort();
    replace(
      items,
      only((i) => i < 6),
    );
    await reloads(1);
    expect(await listed()).toEqual(['i0', 'i1', 'i2', 'i3', 'i4', 'i5']);
    expect(itemsOf((await post('/similar', { item: 'i0', k: 20 })).items)).toHaveLength(5);
    expect((await app.inject('/items?q=i7')).json().items).toEqual([]);
    replace(items, itemFile());
    await reloads(2);
    expect(await listed()).toHaveLength(12);
  });

  test('brings a new row, which can be listed and asked about at once', async () => {
    const { app, items, post, first, reloads } = await withItems();
    replace(items, `${itemFile()}fresh,Green tea,acme,1,99\n`);
    await reloads(1);
    expect(await first({ where: { stock: 99 } })).toMatchObject({ item: 'fresh', title: 'Green tea' });
    expect(await post('/similar', { item: 'fresh' })).toMatchObject({ status: 200, items: { length: 10 } });
    expect((await post('/recommend', { history: ['fresh'], unknown: 'error' })).status).toBe(200);
    expect((await app.inject('/items?q=green')).json().items).toEqual([
      { item: 'fresh', title: 'Green tea', attributes: { stock: 99 } },
    ]);
  });

  test('with one odd cell in a column of numbers loses that item alone', async () => {
    const { items, post, reloads } = await withItems();
    replace(items, itemFile({ soldOut: 2 }).replace('acme,4,3', 'acme,4,n/a').replace('zed,7,3', 'zed,7,3|4'));
    await reloads(1);
    const listed = itemsOf((await post('/recommend', { history: [], k: 20, ...inStock })).items);
    expect(listed.filter((item) => item !== 'i7').sort()).toEqual('i0 i1 i10 i11 i3 i5 i6 i8 i9'.split(' '));
  });

  test.each([
    ['over half its items', only((i) => i < 5), 'lacks 7 of the 12 items'],
    ['the stock', itemFile().replace(',stock', ',other'), 'has lost the column stock'],
    [
      'the titles',
      itemFile()
        .replace(/,(title|".*")/g, '')
        .replace(/,(brand|acme|zed)/g, ''),
      'has lost the column title',
    ],
  ])("that loses %s is refused, and the model's stale stock does not come back", async (_, text, cause) => {
    const stale = await fromBytes(byOne);
    await stale.setAttributes(await readItems(newFile('csv', itemFile()), { attributes: ['stock'] }));
    const items = newFile('csv', itemFile({ soldOut: 4 }));
    const { model, post, errors, reloads } = await started({ items }, await stale.toBytes());
    const listed = async () => itemsOf((await post('/recommend', { history: [], k: 20, ...inStock })).items);
    const before = await listed();
    expect([before.length, before.includes('i4')]).toEqual([11, false]);
    replace(items, text);
    await until(() => errors.length > 0);
    expect([errors, await listed()]).toEqual([[expect.stringContaining(cause)], before]);
    replace(model, await stale.toBytes());
    await reloads(1);
    expect(await listed()).toEqual(before);
  });

  test.each(['', 'item,title\ni4,No stock\n', 'item,stock\nother,1\n'])(
    'that holds %j is refused, and does not hold up a new model',
    async (text) => {
      const { items, model, first, reloads, errors } = await withItems();
      replace(items, text);
      await until(() => errors.length > 0);
      expect(await first(inStock)).toMatchObject({ item: 'i4', title: 'Café no. 4' });
      replace(model, byFive);
      await reloads(1);
      expect(await first(inStock)).toMatchObject({ item: 'i8', title: 'Café no. 8' });
    },
  );

  test('goes into service while the model file is damaged', async () => {
    const { items, model, first, reloads, errors } = await withItems();
    replace(model, 'damaged');
    await until(() => errors.length > 0);
    replace(items, itemFile({ title: (i) => `Tea ${i}` }));
    await reloads(1);
    expect(await first()).toMatchObject({ item: 'i4', title: 'Tea 4' });
  });

  test('for a new catalogue may arrive after its model', async () => {
    const { items, model, first, reloads, errors } = await withItems();
    const other = new Popularity();
    await other.fit([['x']]);
    replace(model, await other.toBytes());
    await until(() => errors.length > 1);
    expect((await first()).item).toBe('i4');
    replace(items, 'item,title,stock\nx,Ex,1\n');
    await reloads(1);
    expect(await first(inStock)).toMatchObject({ item: 'x', title: 'Ex' });
  });

  test("by default updates those of the model's attributes that it has", async () => {
    const model = await fromBytes(byOne);
    await model.setAttributes(await readItems(newFile('csv', itemFile()), { attributes: ['brand', 'stock'] }));
    const { post } = await started({ items: newFile('csv', 'item,stock\ni2,1\ni3,1\ni4,0\n') }, await model.toBytes());
    const { items } = await post('/recommend', { history: [], where: { brand: 'acme', stock: { min: 1 } } });
    expect(itemsOf(items).sort()).toEqual(['i2']);
  });
});
