import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const folder = mkdtempSync(join(tmpdir(), 'rec-cli-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Runs the built command in the scratch folder. `watch` sees standard error as it grows. */
export function rec(args, { env = {}, watch = () => {} } = {}) {
  const words = Array.isArray(args) ? args : args.split(' ');
  const child = spawn(process.execPath, [join(__dirname, '../bin/rec.js'), ...words], {
    cwd: folder,
    env: { ...process.env, ...env },
  });
  const result = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (result.out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => watch((result.err += text), child));
  return new Promise((resolve) => child.on('close', (status) => resolve({ ...result, status })));
}

export async function json(args) {
  const { out, err, status } = await rec(`${args} --json`);
  if (status !== 0) throw new Error(err);
  return JSON.parse(out);
}
