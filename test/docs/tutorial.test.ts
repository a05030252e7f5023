// Follows docs/getting-started.md: each shell block is run as written, and must print the lines that the page shows.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root, tokensOf } from './pages';

const blocks = tokensOf('docs/getting-started.md').filter(({ type }) => type === 'code');
const steps = blocks.flatMap(({ lang, text }, i) =>
  lang === 'sh' ? [{ command: text, shown: blocks[i + 1].text }] : [],
);

// A folder that looks like the root of a clone, so that the tutorial's files stay out of the real one.
const cwd = mkdtempSync(join(tmpdir(), 'rec-tutorial-'));
for (const name of ['node_modules', 'examples']) symlinkSync(join(root, name), join(cwd, name), 'junction');
writeFileSync(join(cwd, 'package.json'), '{}');

const servers = [];
afterAll(() => {
  for (const server of servers) process.kill(-server.pid);
  rmSync(cwd, { recursive: true });
});

/** Times and the last digits of scores differ between processors. Words, names, their order and whole numbers do not. */
const wording = (text: string) =>
  text.split('\n').map((line) =>
    line
      .replace(/\d+\.\d+/g, '#')
      .replace(/\s+/g, ' ')
      .trim(),
  );
const scoresOf = (model: string, text: string) =>
  new RegExp(`^${model} .*`, 'm')
    .exec(text)![0]
    .match(/(?<= )0\.\d+/g)!
    .map(Number);

test('every step prints what the page shows', async () => {
  expect(steps).toHaveLength(9);
  // The page's port may be taken on this machine, so the server gets a free one.
  let address = '127.0.0.1:3000';
  for (const { command, shown } of steps) {
    let printed;
    if (command.includes('--port 3000')) {
      const server = spawn('bash', ['-c', command.replace('--port 3000', '--port 0')], { cwd, detached: true });
      servers.push(server);
      const first = String(await once(server.stdout, 'data'));
      const [taken] = /127\.0\.0\.1:\d+/.exec(first)!;
      printed = first.replace(taken, '127.0.0.1:3000');
      address = taken;
    } else {
      const { stdout, stderr } = await promisify(execFile)(
        'bash',
        ['-ec', command.replace('127.0.0.1:3000', address)],
        { cwd },
      );
      printed = `${stdout}\n${stderr}`;
    }
    expect(wording(printed)).toEqual(expect.arrayContaining(wording(shown)));
    if (!command.includes('evaluate')) continue;
    for (const model of ['auto', 'trending', 'topfreq', 'ease'])
      expect(scoresOf(model, printed)).toEqual(scoresOf(model, shown).map((score) => expect.closeTo(score, 2)));
  }
}, 300_000);
