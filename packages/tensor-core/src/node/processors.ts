import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** In processors. cgroup v2 writes "QUOTA PERIOD" with "max" for no limit; v1 has a file for each, and -1. */
function quotaOf(folder: string): number {
  const v1 = (name: string): string => read(join(folder, `cpu.cfs_${name}_us`));
  const [quota, period] = (read(join(folder, 'cpu.max')) || `${v1('quota')} ${v1('period')}`).split(' ').map(Number);
  return quota > 0 && period > 0 ? quota / period : Infinity;
}

/** The tightest limit on this process's control group and those above it. A container sees only the lower folders. */
export function processorQuota(root = '/'): number {
  const quotas = read(join(root, 'proc/self/cgroup'))
    .split('\n')
    .flatMap((line) => {
      const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      if (path === undefined || (controllers && !controllers.split(',').includes('cpu'))) return [];
      const names = path.split('/');
      return names.map((_, i) => quotaOf(join(root, 'sys/fs/cgroup', controllers, ...names.slice(0, i + 1))));
    });
  return Math.min(...quotas);
}

let count: number | undefined;

/** Rounded down: threads that spin beyond the quota get the whole process paused. Node 20 itself ignores it. */
export function processorCount(): number {
  return (count ??= Math.max(1, Math.min(availableParallelism(), Math.floor(processorQuota()))));
}
