/**
 * Trains Auto with the rec command and recommends with it: `npm run demo [-- FILE [flags of rec train]]`.
 * Without a file it uses a generated grocery log.
 */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from '@rec/models';
import { groceryOrders } from './support/groceries';

const REC = fileURLToPath(new URL('../packages/cli/bin/rec.js', import.meta.url));

function rec(...args: string[]): void {
  console.log(`\n$ npx rec ${args.map((arg) => (/^[\w./=-]+$/.test(arg) ? arg : JSON.stringify(arg))).join(' ')}`);
  const { status } = spawnSync(process.execPath, [REC, ...args], { stdio: 'inherit', cwd: process.env.INIT_CWD });
  if (status !== 0) process.exit(status ?? 1);
}

/** Someone who chose the most popular item, and then what the model thinks most like it. */
async function sampleHistory(path: string): Promise<string[]> {
  const model = await load(path);
  const [{ item }] = await model.recommend([], { k: 1 });
  return [item, ...(await model.similar(item, { k: 1 })).map((next) => next.item)].map(String);
}

const folder = mkdtempSync(join(tmpdir(), 'rec-demo-'));
const generated = join(folder, 'generated-groceries.csv');
const modelFile = join(folder, 'model.safetensors');
const given = process.argv.slice(2);
if (given.length === 0) {
  writeFileSync(generated, groceryOrders());
  console.log('This grocery log is generated, not real. To use your own: npm run demo -- orders.csv');
}
const data = given.length > 0 ? given : [generated];
rec('train', ...data, '--out', modelFile);
const history = given.length > 0 ? await sampleHistory(modelFile) : ['spaghetti', 'tomatoes'];
rec('recommend', modelFile, '--k', '5', '--explain', '--', ...history);
rec('recommend', modelFile, '--k', '5', `--cart=${given.length > 0 ? history[0] : 'flour,sugar'}`);
