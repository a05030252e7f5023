/** What the two builds of the kernels share. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const sources = join(root, 'native');

/** The text of each file, by its path under `sources`. */
export function readSources(): [path: string, text: string][] {
  const paths = readdirSync(sources, { recursive: true, encoding: 'utf8' }).filter((path) => /\.(h|cc)$/.test(path));
  return paths.sort().map((path) => [path, readFileSync(join(sources, path), 'utf8')]);
}

/** Empties the output's folder and runs `build`, unless the sources, the script and the compiler are as last time. */
export async function buildIfStale(
  output: string,
  scriptUrl: string,
  compiler: string,
  build: () => Promise<void>,
): Promise<void> {
  const folder = dirname(output);
  const script = readFileSync(new URL(scriptUrl), 'utf8');
  const stamp = join(folder, 'inputs.sha256');
  const digest = createHash('sha256')
    .update(JSON.stringify([compiler, script, readSources()]))
    .digest('hex');
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await build();
  writeFileSync(stamp, digest);
}
