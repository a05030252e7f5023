// Files that earlier releases wrote. Never rewrite one: add another.
import { DiffuRec, fromBytes, MODELS, SASRec } from '@rec/models';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fixture, FIXTURES, ORDERS, storedRun, WALKS } from './stored-files';
import { scratchFolder } from './support';

const path = scratchFolder();
const EXPECTED = JSON.parse(new TextDecoder().decode(fixture('v1-lists.json')));
const NAMES = readdirSync(FIXTURES).flatMap((file) => /^v1-(.*)\.safetensors$/.exec(file)?.[1] ?? []);
const near = (list) => list.map(({ item, score }) => ({ item, score: expect.closeTo(score, 3) }));
const listOf = (model) => model.recommend(['i1', 'i2'], { k: 3 });

test('every built-in model has a stored file', () => {
  expect(Object.keys(MODELS).filter((name) => !NAMES.includes(name))).toEqual([]);
});

test.each(NAMES)('%s of version 1 gives its list, and can be updated', async (name) => {
  const model = await fromBytes(fixture(`v1-${name}.safetensors`));
  expect(await listOf(model)).toEqual(near(EXPECTED[name]));
  const events = WALKS.flatMap((walk, user) => walk.map((item, i) => ({ user, item, time: 1e9 + i, rating: 5 })));
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {}); // about the fields that these events lack
  await model.update(events, { epochs: 1 }).finally(() => warn.mockRestore());
  expect(await listOf(await fromBytes(await model.toBytes()))).toEqual(await listOf(model));
});

test.each(['auto', 'sasrec', 'ease'])('%s of version 3 gives its page, and knows what it has learned', async (name) => {
  const { history, options, pages } = JSON.parse(new TextDecoder().decode(fixture('v3-pages.json')));
  const model = await fromBytes(fixture(`v3-${name}.safetensors`));
  const expected = pages[name].map(({ kind, items }) => ({ kind, items: near(items) }));
  expect(await model.page(history, options)).toEqual(expected);
  expect(model.info().retired).toEqual(['pen']);
  await model.update(ORDERS.filter(({ basket }) => basket > 100));
  expect(await model.page(history, options)).toEqual(expected);
});

test('ids of version 1 keep their form', async () => {
  const { items } = await fromBytes(fixture('v1-tgh-vectors.safetensors'));
  expect(items.slice(-3)).toEqual(['007', 12, 1234567890123456789n]);
});

test('a checkpoint of version 1 gives its best epoch, and goes on in the middle of the next', async () => {
  const { data, options } = storedRun();
  const checkpoint = path('state');
  const steps = [];
  writeFileSync(checkpoint, fixture('v1-diffurec.checkpoint'));
  const model = new DiffuRec(options);
  await model.fit(data, { checkpoint, epochs: 1 });
  expect(await listOf(model)).toEqual(near(EXPECTED.checkpoint));
  await model.fit(data, { checkpoint, epochs: 2, onStep: ({ epoch, step }) => steps.push(`${epoch}.${step}`) });
  expect(steps).toEqual(['2.3', '2.4', '2.5']);
});

test('a checkpoint that records an edition of the defaults goes on with the settings that it began with', async () => {
  const { options, list } = JSON.parse(new TextDecoder().decode(fixture('v1-sasrec-edition-2.json')));
  const checkpoint = path('edition');
  const epochs = [];
  writeFileSync(checkpoint, fixture('v1-sasrec-edition-2.checkpoint'));
  await expect(new SASRec({ ...options, seenBias: true }).fit(WALKS, { checkpoint })).rejects.toThrow(
    'seenBias was false and is now true',
  );
  const model = new SASRec(options);
  await model.fit(WALKS, { checkpoint, onEpoch: ({ epoch }) => epochs.push(epoch) });
  expect(epochs).toEqual([2, 3]);
  expect(await model.recommend(['i1', 'i2'], { k: 8, excludeSeen: false })).toMatchObject(near(list));
});

const PYTHON = process.env.REC_TEST_PYTHON ?? 'python3';
const hasSafetensors = spawnSync(PYTHON, ['-c', 'import safetensors.numpy']).status === 0;

(hasSafetensors ? test : test.skip)(
  "Python's safetensors opens the files, and finds the documented checksum",
  async () => {
    const script = `
import json, sys, zlib
from safetensors import safe_open
compact = lambda value: json.dumps(value, separators=(',', ':'), ensure_ascii=False).encode()
for path in sys.argv[1:]:
    with safe_open(path, 'numpy') as file:
        metadata = file.metadata()
        stored, crc = metadata.pop('crc32'), zlib.crc32(compact(sorted(metadata.items())))
        for name in sorted(file.keys()):
            tensor = file.get_tensor(name)
            crc = zlib.crc32(compact([name, tensor.shape]) + tensor.tobytes(), crc)
        print(stored == f'{crc:08x}')`;
    const model = new DiffuRec({ dim: 4, epochs: 1 });
    await model.fit(WALKS, { checkpoint: path('fresh.checkpoint') });
    await model.save(path('fresh'));
    const files = [
      path('fresh'),
      path('fresh.checkpoint'),
      ...NAMES.map((name) => join(FIXTURES, `v1-${name}.safetensors`)),
    ];
    const { stdout, stderr } = spawnSync(PYTHON, ['-c', script, ...files], { encoding: 'utf8' });
    expect(stdout + stderr).toBe('True\n'.repeat(files.length));
  },
);
