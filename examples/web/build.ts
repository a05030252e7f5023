/**
 * Trains a model, and builds a static page that recommends with it in the visitor's browser.
 * With --out it only writes the site to that folder. Without, it also serves the files on loopback for a look.
 *
 *   npx tsx examples/web/build.ts [EVENTS [ITEMS]] [--out FOLDER] [--port 4173]
 */
import { readInteractions, readItems } from '@rec/data';
import { SASRec } from '@rec/models';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, preview, type InlineConfig } from 'vite';
import { commandLine } from '../support/command-line';
import { showEpoch } from '../support/terminal';

const { eventsFile, itemsFile, epochs, out, port } = commandLine({ out: '', port: 4173 });

const model = new SASRec({ seed: 1, loss: 'softmax' }); // a softmax gives probabilities, which the page shows
const items = itemsFile ? await readItems(itemsFile) : undefined;
await model.fit(await readInteractions(eventsFile), { items, epochs, onEpoch: showEpoch });

// rec needs no setting of its own here: no plugin, no polyfill and no special header.
const root = fileURLToPath(new URL('.', import.meta.url));
const outDir = out ? resolve(out) : join(root, 'dist');
const config: InlineConfig = { root, base: './', build: { outDir, emptyOutDir: !out }, logLevel: 'warn' };
await build(config);
await model.save(join(outDir, 'model.safetensors'));
console.log(`The site is in ${outDir}. Any host of static files can serve it.`);

if (!out) {
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port } });
  console.log(`Open ${server.resolvedUrls!.local[0]}`);
}
