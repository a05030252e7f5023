import { Random } from '@rec/tensor-core';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, rec } from './support';

const TIMINGS = ['seconds', 'epochSeconds', 'latencyMs', 'threads'];
const withoutTimings = (text) => JSON.parse(text, (key, value) => (TIMINGS.includes(key) ? undefined : value));
/** Has Node say when the command starts a thread. */
const env = { NODE_DEBUG: 'worker' };

beforeAll(() => {
  const random = new Random(1);
  const lines = ['user,item'];
  for (let user = 0; user < 800; user++) {
    let item = random.uint32() % 300;
    for (let event = 0; event < 30; event++) {
      item = (item + 1 + (random.uint32() % 5)) % 300;
      lines.push(`u${user},i${item}`);
    }
  }
  writeFileSync(join(folder, 'walks.csv'), lines.join('\n'));
  const titles = Array.from({ length: 300 }, (_, item) => `i${item},shelf${item >> 3} colour${item % 7}`);
  writeFileSync(join(folder, 'titles.csv'), ['item,title', ...titles].join('\n'));
});

test.each(['', ' --items titles.csv --refit'])('TGH gives the same results on a side thread:%s', async (flags) => {
  const command = `evaluate walks.csv --model popularity --json${flags}`;
  const aside = await rec(`${command} --threads 2`, { env });
  const alone = await rec(`${command} --threads 1`, { env });
  expect(aside.err).toContain('side-worker.js');
  expect(alone.err).not.toContain('side-worker.js');
  expect(aside.out).toContain('"model": "tgh"');
  expect(aside.err).not.toContain('failed and is left out');
  expect(withoutTimings(aside.out)).toEqual(withoutTimings(alone.out));
});
