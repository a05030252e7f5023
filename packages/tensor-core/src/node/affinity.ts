/** Which processors a process may run on, as Linux reports it. */
import { join } from 'node:path';
import { readSystemFile } from './system-file';

/** The programs that start ranks: Open MPI 4's on the first machine and on the others, and then those of Open MPI 5. */
const LAUNCHER = /^(mpirun|mpiexec|orterun|orted|prterun|prted?)\b/;

/** The list looks like "0-3,8". */
function countProcessors(list: string): number {
  const ranges = list.split(',').map((range) => range.split('-').map(Number));
  return ranges.reduce((sum, [first, last = first]) => sum + last - first + 1, 0);
}

/** How many processors the launcher above this process may use, if one is found. npx or a shell may lie between. */
export function launcherProcessors(root = '/'): number | undefined {
  let pid: string | undefined = 'self';
  while (pid) {
    const status = readSystemFile(join(root, 'proc', pid, 'status'));
    const field = (name: string): string | undefined => new RegExp(`^${name}:\\s*(.+)$`, 'm').exec(status)?.[1];
    const allowed = field('Cpus_allowed_list');
    if (allowed && LAUNCHER.test(field('Name') ?? '')) return countProcessors(allowed);
    pid = field('PPid');
  }
  return undefined;
}
