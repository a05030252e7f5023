import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** RecBole pins old versions of packages that its models never import, so it comes with only those that they do. */
const FOR_RECBOLE = 'scikit-learn pyyaml colorlog colorama tensorboard texttable tabulate psutil';

/** The Python of the peers' own virtual environment, which is made, with the current PyTorch, on first use. */
export function peerPython(): string {
  if (process.env.REC_BENCH_PYTHON) return process.env.REC_BENCH_PYTHON;
  const folder = fileURLToPath(new URL('.venv', import.meta.url));
  const python = join(folder, 'bin', 'python');
  const install = (name: string, ...lists: string[]): void => {
    if (existsSync(join(folder, name))) return;
    console.error(`Installing ${name} into ${folder}. It can take a few minutes and several gigabytes.`);
    if (!existsSync(python)) execFileSync('python3', ['-m', 'venv', folder], { stdio: 'inherit' });
    for (const list of lists)
      execFileSync(python, ['-m', 'pip', 'install', '--quiet', ...list.split(' ')], { stdio: 'inherit' });
    writeFileSync(join(folder, name), '');
  };
  install('PyTorch and RecTools', 'torch safetensors rectools[torch]');
  install('RecBole', FOR_RECBOLE, '--no-deps recbole');
  return python;
}
