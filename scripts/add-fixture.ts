/**
 * Stores a small trained file of a new built-in model, and the list that it gives. Every later release must open it.
 *
 *   npm run fixture -- NAME
 */
import { MODELS, SequenceModel } from '@rec/models';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './run';
import { root } from './workspace';

const FIXTURES = join(root, 'packages/models/test/fixtures');
/** Twelve walks round a ring of eight items, as the tests of the stored files expect. */
const WALKS = Array.from({ length: 12 }, (_, user) => [0, 1, 2, 3].map((step) => `i${(user + step) % 8}`));

function refuse(message: string): never {
  console.error(message);
  process.exit(1);
}

const name = process.argv[2];
if (!Object.hasOwn(MODELS, name)) refuse(`Name a model of the registry: ${Object.keys(MODELS).join(', ')}.`);
// The prefix marks a model's first stored file, which the shared tests look for, whatever the format's version.
const file = join(FIXTURES, `v1-${name}.safetensors`);
const isCommitted = (await run('git', ['ls-tree', 'HEAD', file], root)) !== '';
if (isCommitted) refuse(`${name} has a committed file already. It stands for users' files, so it is never made again.`);

const Model = MODELS[name];
const options = Model.prototype instanceof SequenceModel ? { dim: 8, layers: 1, epochs: 20, learningRate: 0.01 } : {};
const model = new Model(options as never);
await model.fit(WALKS);
await model.save(file);

const listsFile = join(FIXTURES, 'v1-lists.json');
const lists = JSON.parse(readFileSync(listsFile, 'utf8'));
lists[name] = await model.recommend(['i1', 'i2'], { k: 3 });
writeFileSync(listsFile, `${JSON.stringify(lists)}\n`);
console.log(`Wrote ${file}, and added its list to v1-lists.json.`);
