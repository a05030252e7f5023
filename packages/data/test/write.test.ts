import { checkWritable, writeOutput } from '@rec/data/internal/files';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { temporaryFor } from '../src/write/temporary';

let folder, target;
beforeEach(() => void (target = join((folder = mkdtempSync(join(tmpdir(), 'rec-write-'))), 'model')));
afterEach(() => rmSync(folder, { recursive: true }));

test('a write removes what killed writers left, and nothing else', async () => {
  const living = temporaryFor(target);
  const killed = living.replace(`-${process.pid}-`, `-${spawnSync(process.execPath, ['--version']).pid}-`);
  const elsewhere = (end) => killed.replace(/\.[\da-f]{6}(-\d+-).*$/, `.ffffff$1${end}.tmp`);
  const kept = [living, elsewhere('000000'), `${target}.backup.tmp`, killed.replace('model.', 'other.')];
  for (const path of [...kept, killed, elsewhere('111111')]) writeFileSync(path, '');
  for (const path of [elsewhere('111111'), `${target}.backup.tmp`]) utimesSync(path, 0, 0);
  await writeOutput(target, ['new']);
  expect(readdirSync(folder).sort()).toEqual([...kept, target].map((path) => basename(path)).sort());
});

test('the check of an output really writes, and leaves nothing', async () => {
  await checkWritable(target);
  // This name is allowed, but that of its temporary file is too long.
  await expect(checkWritable(join(folder, 'x'.repeat(250)))).rejects.toThrow('cannot be written');
  expect(readdirSync(folder)).toEqual([]);
});
