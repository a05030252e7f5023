import { toDataset } from '@rec/data';
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { fromBytes, GSASRec, load, SASRec } from '@rec/models';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { decodeModel, encodeModel } from '../src/files/model-file';
import { modelWith, ring, scratchFolder, SMALL } from './support';

tf.env().set('PROD', true); // silences the stock back end's advice

const path = scratchFolder();
const near = (list) => list.map(({ item, score }) => ({ item, score: expect.closeTo(score, 3) }));
let model, bytes;
beforeAll(async () => {
  model = new SASRec(SMALL);
  const data = toDataset(ring());
  await model.fit({ ...data, titles: data.items.ids.map((id) => (id === 'i1' ? 'Crème' : undefined)) });
  bytes = await model.toBytes();
});

test('a file carries its format version, options, ids and titles', async () => {
  const { metadata } = decodeSafetensors(bytes);
  expect(metadata).toMatchObject({ format: 'rec-model', format_version: '3', model: 'sasrec' });
  const copy = await fromBytes(bytes.slice().buffer);
  expect([copy.options, copy.items, copy.title('i1'), copy.title('i2')]).toEqual([
    model.options,
    model.items,
    'Crème',
    undefined,
  ]);
  expect([copy.wasTrainedOn(ring()), copy.wasTrainedOn(ring({ seed: 2 }))]).toEqual([true, false]);
  expect(Buffer.compare(await copy.toBytes(), bytes)).toBe(0);
});

test("a model gives the same scores on the application's back end", async () => {
  await tf.setBackend('cpu');
  const copy = await fromBytes(bytes, { device: 'current' });
  expect([model.backend, copy.backend]).toEqual(['native', 'cpu']);
  expect(await copy.recommend(['i1', 'i2'])).toEqual(near(await model.recommend(['i1', 'i2'])));
});

test('a model with a number that is not finite is not saved, since it could not be loaded', () => {
  const file = decodeModel(bytes.slice());
  file.weights.items.data[0] = Infinity;
  expect(() => encodeModel(file)).toThrow("cannot be saved: 'weights.items'");
});

test('a damaged, foreign or newer file is refused with the cause', async () => {
  const { tensors, metadata } = decodeSafetensors(bytes);
  await expect(fromBytes(bytes.subarray(0, -5))).rejects.toThrow(/truncated/);
  await expect(fromBytes(bytes.with(-99, bytes.at(-99) ^ 1))).rejects.toThrow('checksum');
  await expect(fromBytes(encodeSafetensors(tensors, { ...metadata, options: '{}' }))).rejects.toThrow('checksum');
  await expect(fromBytes(encodeSafetensors(tensors, { ...metadata, format_version: '4' }))).rejects.toThrow(
    /version '4'.*Upgrade/,
  );
  await expect(fromBytes(encodeSafetensors(tensors, {}))).rejects.toThrow('rec did not write');
  await expect(fromBytes('model.safetensors')).rejects.toThrow('Uint8Array');
  await expect(GSASRec.fromBytes(bytes)).rejects.toThrow("named 'sasrec', not 'gsasrec'");
  await expect(load(path('absent'))).rejects.toThrow(/absent cannot be read: there is no such file/);
  await expect(load(new Uint8Array(8))).rejects.toThrow('Open its bytes with fromBytes');
});

test("a user's own model loads once its class is given", async () => {
  const Own = modelWith((x) => tf.tanh(x));
  const own = new Own({ epochs: 1 });
  await own.fit(ring());
  await own.save(pathToFileURL(path('own')));
  await expect(load(path('own'))).rejects.toThrow(/'Own'.*\{ models \}/);
  expect(await (await load(path('own'), { models: [Own] })).recommend(['i1'])).toEqual(await own.recommend(['i1']));
});

test('a save that fails leaves the old file whole, and nothing beside it', async () => {
  await model.save(path('kept'));
  const before = readFileSync(path('kept'));
  const names = readdirSync(path(''));
  const rename = jest.spyOn(jest.requireActual('node:fs/promises'), 'rename').mockRejectedValue({ code: 'ENOSPC' });
  const other = new SASRec({ ...SMALL, seed: 5 });
  await other.fit(ring());
  await expect(other.save(path('kept'))).rejects.toThrow('the disk is full');
  rename.mockRestore();
  expect([before.equals(readFileSync(path('kept'))), readdirSync(path(''))]).toEqual([true, names]);
});
