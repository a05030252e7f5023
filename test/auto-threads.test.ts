// Auto's second thread runs a built file, so this starts a program that uses the built package.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

const PROGRAM = `
const { Auto } = require('@rec/models');
const { uniform } = new (require('@rec/tensor-core').Random)(1);
const events = Array.from({ length: 2600 }, (_, basket) => {
  const first = Math.floor(40 * uniform());
  const line = (_, place) => ({ user: basket % 1300, basket, item: (first + place) % 40, time: 1.7e9 + 4000 * basket });
  return Array.from({ length: 20 }, line);
}).flat();
let workers = 0;
process.on('worker', () => workers++);
async function fitOn(threads, signal) {
  const model = new Auto({ threads });
  await model.fit(events, { signal });
  return { workers, similar: await model.similar(7), cart: await model.recommend([], { cart: [3, 4] }) };
}
(async () => {
  const fits = [await fitOn(1), await fitOn(2)];
  const stop = new AbortController();
  process.once('worker', () => stop.abort('enough'));
  console.log(JSON.stringify({ fits, aborted: await fitOn(2, stop.signal).catch((reason) => reason) }));
})();`;

test("Auto's second thread gives the counts and the carts of one, and ends with a fit or an abort", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', PROGRAM], { cwd: join(__dirname, '..') });
  const { fits, aborted } = JSON.parse(stdout);
  expect(fits[0].workers).toBe(0);
  expect(fits[1]).toEqual({ ...fits[0], workers: 1 });
  expect(aborted).toBe('enough');
});
