import { SASRec } from '@rec/models';
import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

delete process.env.REC_TOKEN;

export const MARKUP = '<img src=x onerror="document.title=1"> & </script><b>bold</b>';
const ITEMS = 12;
export const itemsOf = (list) => list.map(({ item }) => item);

const folder = mkdtempSync(join(tmpdir(), 'rec-server-'));
let files = 0;
const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
const sharedApps = [];
afterAll(async () => {
  await Promise.all(sharedApps.map((app) => app.close()));
  rmSync(folder, { recursive: true });
});

export function newFile(extension, contents) {
  const path = join(folder, `${files++}.${extension}`);
  writeFileSync(path, contents);
  return path;
}

/** As `save` and most deployments do it. */
export const replace = (path, contents) => renameSync(newFile('new', contents), path);

/** A model that has learned that item i is followed by item i + `step`, round a ring. */
export async function ringModel(step = 1) {
  const histories = Array.from({ length: 4 * ITEMS }, (_, user) =>
    [0, 1, 2, 3].map((i) => `i${(user + i * step) % ITEMS}`),
  );
  const model = new SASRec({ dim: 16, layers: 1, epochs: 30, learningRate: 0.01, seed: 1, threads: 1 });
  await model.fit(histories);
  return model;
}

/** Even items are acme's, and item i costs i. */
export function itemFile({ soldOut = -1, title = (i) => (i === 5 ? MARKUP : `Café no. ${i}`) } = {}) {
  const rows = Array.from({ length: ITEMS }, (_, i) =>
    [`i${i}`, `"${title(i).replaceAll('"', '""')}"`, i % 2 ? 'zed' : 'acme', i, i === soldOut ? 0 : 3].join(),
  );
  return `item,title,brand,price,stock\n${rows.join('\n')}\n`;
}

/** It is closed after the test. */
export function closedLater(app) {
  apps.push(app);
  return app;
}

/** An application with the plugin, and what it has logged as errors. One that is `shared` lasts for the whole file. */
export async function mounted(options, { shared = false } = {}) {
  const errors = [];
  const stream = { write: (line) => errors.push(JSON.parse(line).msg) };
  const app = Fastify({ logger: { level: 'error', stream } });
  (shared ? sharedApps : apps).push(app);
  await app.register(recServer, { guard: 'application', ...options });
  const post = async (url, body, headers = {}) => {
    const response = await app.inject({ method: 'POST', url, body, headers });
    return { status: response.statusCode, ...response.json() };
  };
  const metric = async (name) => {
    const line = (await app.inject('/metrics')).body.split('\n').find((text) => text.startsWith(`${name} `));
    return Number(line.split(' ').at(-1));
  };
  return { app, errors, post, metric };
}

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 2000) throw new Error(`It never came true: ${condition}`);
    await sleep(10);
  }
}
