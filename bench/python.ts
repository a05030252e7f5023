import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The Python of the peers' own virtual environment, which is made, with the current PyTorch, on first use. */
export function peerPython(): string {
  if (process.env.REC_BENCH_PYTHON) return process.env.REC_BENCH_PYTHON;
  const folder = fileURLToPath(new URL('.venv', import.meta.url));
  const [python, stamp] = [join(folder, 'bin', 'python'), join(folder, 'installed')];
  if (!existsSync(stamp)) {
    console.error(`Installing PyTorch into ${folder}. It takes a few minutes and several gigabytes.`);
    execFileSync('python3', ['-m', 'venv', folder], { stdio: 'inherit' });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', 'torch', 'numpy'], { stdio: 'inherit' });
    writeFileSync(stamp, '');
  }
  return python;
}
