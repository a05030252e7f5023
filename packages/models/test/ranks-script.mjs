// A user's script, which knows nothing of ranks beyond what the tests need to see: node ranks-script.mjs SCENE FOLDER
/* global AbortController, Buffer, process, URL */
import { leaveOneOut } from '@rec/data';
import { load, MODELS, SASRec } from '@rec/models';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isMainThread, Worker } from 'node:worker_threads';

const [scene, folder] = process.argv.slice(2);
const rank = Number(process.env.OMPI_COMM_WORLD_RANK ?? 0);
const { cases, events, texts, small } = JSON.parse(readFileSync(`${folder}/input.json`, 'utf8'));
const failure = (promise) =>
  promise.then(
    () => 'no error',
    ({ name, message }) => `${name}: ${message}`,
  );
const bytesOf = async (model) => Buffer.from(await model.toBytes()).toString('base64');
const fitted = async (options, fit, data = events) => {
  const model = new SASRec({ ...small, ...options });
  await model.fit(data, fit);
  return model;
};

const SCENES = {
  async cases() {
    const { train, valid } = leaveOneOut(events);
    const { IdMap } = await import('@rec/data');
    const all = Object.values(texts);
    const items = { ids: new IdMap(Object.keys(texts)), titles: all, texts: all, categories: all.map(() => []) };
    const results = [];
    for (const { model: name, described, ...options } of cases) {
      const model = new MODELS[name](options);
      const { history } = await model.fit(train, { valid, ranking: { sampled: 9 }, ...(described && { items }) });
      results.push({ history, bytes: await bytesOf(model) });
    }
    return results;
  },

  async trouble() {
    const seen = {};
    seen.data = await failure(fitted({}, {}, events.slice(rank)));
    seen.options = await failure(fitted({ seed: rank }));
    seen.epochs = await failure(fitted({}, { epochs: 1 + rank }));
    seen.callback = await failure(fitted({}, { onStep: () => rank === 1 && Promise.reject(new Error('mine')) }));
    seen.checkpoint = await failure(fitted({}, { checkpoint: `${folder}/nowhere/state` }));

    const unbroken = await fitted();
    seen.unbroken = await bytesOf(unbroken);
    const checkpoint = rank === 0 ? `${folder}/state` : `${folder}/nowhere/state`;
    const stop = new AbortController();
    const stopped = new SASRec(small);
    const onStep = ({ epoch, step }) => rank === 1 && epoch === 2 && step === 2 && stop.abort();
    seen.abort = await failure(stopped.fit(events, { checkpoint, signal: stop.signal, onStep }));
    seen.kept = [await stopped.recommend(['i1']), await (await fitted({ epochs: 1 })).recommend(['i1'])];
    seen.steps = [];
    seen.resumed = await bytesOf(
      await fitted({}, { checkpoint, onStep: ({ epoch, step }) => seen.steps.push([epoch, step]) }),
    );

    seen.overlapping = await Promise.all([fitted(), fitted({ dim: 4 })]).then(([first]) => bytesOf(first));
    seen.mixed = await bytesOf(await fitted({ device: rank === 0 ? 'native' : 'wasm', clipNorm: 0.1 }));

    await (rank === 0 ? unbroken : stopped).save(`${folder}/shared`);
    seen.loaded = await bytesOf(await load(`${folder}/shared`));
    seen.unwritable = await failure(unbroken.save(`${folder}/nowhere/model`));
    await unbroken.save(`${folder}/own-${rank}`);
    if (rank === 0) await unbroken.save(`${folder}/first-only`);
    seen.saved = existsSync(`${folder}/own-${rank}`);

    const worker = new Worker(new URL(import.meta.url), { argv: ['worker', folder] });
    await new Promise((resolve, reject) => worker.on('exit', resolve).on('error', reject));
    if (rank === 0) seen.deserted = await failure(fitted());
    return seen;
  },

  worker: async () => bytesOf(await fitted({ seed: rank })),

  /** What one step of a sparse model sends, as seen at the call into the MPI library. */
  async traffic() {
    const koffi = (await import('node:module')).createRequire(import.meta.url)('koffi');
    const sent = [];
    const open = koffi.load;
    koffi.load = (...args) => {
      const library = open(...args);
      const func = (signature) => {
        const call = library.func(signature);
        return signature.includes('Allreduce') ? (...given) => (sent.push(given[2]), call(...given)) : call;
      };
      return { symbol: (name) => library.symbol(name), func };
    };
    const histories = Array.from({ length: 1000 }, (_, user) => [0, 1, 2].map((i) => 3 * user + i));
    let steps = 0;
    await fitted({ sparse: true, negatives: 16, batchSize: 20, epochs: 1 }, { onStep: () => steps++ }, histories);
    return { sent, steps };
  },
};

const result = await SCENES[scene]();
const loaded = isMainThread && process.report.getReport().sharedObjects.filter((name) => /libmpi|koffi/.test(name));
writeFileSync(`${folder}/${scene}-${rank}.json`, JSON.stringify({ result, loaded }));
