// Spoils stored files in ways that keep their structure, and repairs the checksum, so that the readers' own checks are reached.
import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import { DiffuRec, fromBytes } from '@rec/models';
import { Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { readdirSync, writeFileSync } from 'node:fs';
import { checksumOf } from '../src/files/container';
import { fixture, FIXTURES, storedRun } from './stored-files';
import { scratchFolder } from './support';

const ROUNDS = Number(process.env.REC_FUZZ_ROUNDS ?? 60);
const NUMBERS = [0, -1, 1, 2, 3, 0.5, 1000, 65_536, 3e7, 2 ** 31 - 1, 2 ** 32, 2 ** 53 - 1, 1e300];
const VALUES = [...NUMBERS, null, true, '', 'custom', 'gpu', '\x1b[2J', [], [1e9, 1], {}, { bigint: '1e3' }];
const TYPES = [Float32Array, Float64Array, Int32Array, Uint8Array];
/** What a missing check looks like: the engine's words, not ours. */
const ACCIDENT =
  /Cannot read|Cannot destructure|is not a func|is not a constr|not iterable|Invalid (typed )?array|allocation failed|call stack|Unexpected|out of bounds/;

const path = scratchFolder();

function forge(bytes, change) {
  const { tensors, metadata } = decodeSafetensors(bytes);
  delete metadata.crc32;
  change(tensors, metadata);
  return encodeSafetensors(tensors, { ...metadata, crc32: checksumOf({ tensors, metadata }) });
}

const withOptions = (name, options) =>
  forge(fixture(`v1-${name}.safetensors`), (_, metadata) => {
    metadata.options = JSON.stringify({ ...JSON.parse(metadata.options), ...options });
  });

/** Returns a function that spoils one file, and says how. */
function spoiler(seed) {
  const { uniform } = new Random(seed);
  const pick = (list) => list[Math.floor(uniform() * list.length)];
  const vector = (data) => ({ shape: [data.length], data });
  const spoilJson = (value) => {
    const key = typeof value === 'object' && value !== null && uniform() < 0.95 ? pick(Object.keys(value)) : undefined;
    if (key === undefined) return pick(typeof value === 'number' && uniform() < 0.8 ? NUMBERS : VALUES);
    if (Array.isArray(value) && uniform() < 0.3) return pick([value.slice(1), [...value, value[0]]]);
    value[key] = spoilJson(value[key]);
    return value;
  };
  const spoilText = (text) => {
    try {
      return uniform() < 0.9 ? JSON.stringify(spoilJson(JSON.parse(text))) : text.slice(0, text.length / 2);
    } catch {
      return String(pick([...VALUES, 'sasrec', 'tgh', 'popularity', '__proto__']));
    }
  };
  const ofTensor = [
    () => undefined,
    ({ data }) => vector(data.slice(pick([1, data.length]))),
    ({ shape, data }) => ({ shape: pick([shape.toReversed(), [1, ...shape]]), data }),
    ({ shape, data }) => ({ shape, data: pick(TYPES).from(data) }),
    () => ({ shape: [0, 2 ** 40], data: new Float32Array(0) }),
    ({ shape, data }) => ({
      shape,
      data: data.map((x) => (uniform() < 2 / data.length ? pick([...NUMBERS, NaN]) : x)),
    }),
    ({ data }) =>
      data.BYTES_PER_ELEMENT > 1
        ? vector(data.toReversed())
        : vector(new TextEncoder().encode(spoilText(new TextDecoder().decode(data)))),
  ];
  return (tensors, metadata) => {
    const kind = uniform();
    if (kind < 0.5) {
      const key = pick(Object.keys(metadata).filter((key) => kind < 0.1 || metadata[key][0] === '{'));
      if (kind < 0.03) delete metadata[key];
      else metadata[key] = spoilText(metadata[key]);
      return `${key}: ${metadata[key]}`;
    }
    const own = Object.keys(tensors).filter((name) => !name.includes('encoder'));
    const name = pick(kind < 0.85 ? own : Object.keys(tensors));
    const spoil = pick(ofTensor);
    const into = uniform() < 0.05 ? `${name}2` : name;
    if (!(tensors[into] = spoil(tensors[name]))) delete tensors[into];
    return `${into}: ${spoil}`;
  };
}

/** Each spoilt file must be refused in our own words, or work. Either way it must take little memory, and leave none. */
async function fuzz(bytes, seed, use) {
  const spoil = spoiler(seed);
  let refused = 0;
  for (let round = 0; round < ROUNDS; round++) {
    let how;
    const forged = forge(bytes, (...parts) => (how = spoil(...parts)));
    const tensors = tf.memory().numTensors;
    const memory = process.memoryUsage().arrayBuffers;
    const { refusal = '', failure } = await use(forged).catch((failure) => ({ failure }));
    refused += Number(refusal !== '');
    expect({
      how,
      failure,
      accident: ACCIDENT.test(refusal) || refusal.includes('\x1b') ? refusal : undefined,
      leaked: tf.memory().numTensors - tensors,
      greedy: process.memoryUsage().arrayBuffers - memory > 2e7,
    }).toEqual({ how, leaked: 0, greedy: false });
  }
  return refused;
}

beforeAll(async () => (await fromBytes(fixture('v1-sasrec.safetensors'))).dispose()); // opens the device

const MODEL_FILES = readdirSync(FIXTURES).filter((name) => name.endsWith('.safetensors'));

test.each(MODEL_FILES.map((name, seed) => [name, seed]))('a forged %s is refused or works', async (name, seed) => {
  const refused = await fuzz(fixture(name), seed, async (bytes) => {
    const model = await fromBytes(bytes).catch(({ message }) => message);
    if (typeof model === 'string') return { refusal: model };
    try {
      await model.recommend(model.items.slice(0, 2), { k: 3 });
      await model.similar(model.items[0]);
      await model.toBytes();
    } finally {
      model.dispose();
    }
    return {};
  });
  expect(refused).toBeGreaterThan(ROUNDS / 4);
});

test('a forged checkpoint is refused or trains', async () => {
  const { data, options } = storedRun();
  const refused = await fuzz(fixture('v1-diffurec.checkpoint'), 0, async (bytes) => {
    writeFileSync(path('state'), bytes);
    const model = new DiffuRec({ ...options, epochs: 2 });
    const refusal = await model.fit(data, { checkpoint: path('state') }).then(
      () => '',
      ({ message }) => message,
    );
    model.dispose();
    expect(refusal).toMatch(/^$|^Cannot resume from|^The loss is no longer finite/);
    return { refusal };
  });
  expect(refused).toBeGreaterThan(ROUNDS / 4);
});

test.each([
  ['sasrec', { dim: 2 ** 20 }, 'shape [1048576,1048576]'],
  ['sasrec', { layers: 2 ** 53 - 1 }, 'that the stored weights lack'],
  ['sasrec', { maxLength: 1e9 }, 'shape [2,1000000000]'],
  ['gru4rec', { hiddenDim: 1e8 }, 'that the stored weights lack'],
  ['sasrec', { positions: 'absolute' }, 'do not fit'],
  ['sasrec', { newOption: 1 }, /later release.*no option 'newOption'/],
  ['fmlprec', { maxLength: 1e5 }, 'from 1 to 2048'],
  ['diffurec', { diffusionSteps: 1e9 }, 'from 1 to 10000'],
  ['gcsan', { graphSteps: 1e15 }, 'from 1 to 100'],
  ['tgh', { maxHops: 1e15 }, 'from 1 to 100'],
])('%s with the stored options %j is refused before anything of that size is made', async (name, options, message) => {
  await expect(fromBytes(withOptions(name, options))).rejects.toThrow(message);
});

test('a file cannot choose the device', async () => {
  expect((await fromBytes(withOptions('sasrec', { device: 'gpu' }))).backend).toBe('native');
});

test('every truncation and every changed byte is refused', async () => {
  const bytes = fixture('v1-tgh.safetensors');
  const accepted = [];
  for (let at = 0; at < bytes.length; at++) {
    for (const spoilt of [bytes.subarray(0, at), bytes.map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte))])
      await fromBytes(spoilt).then(
        () => accepted.push(at),
        ({ message }) => ACCIDENT.test(message) && accepted.push(message),
      );
  }
  expect(accepted).toEqual([]);
});
