import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { launch, type Launch } from './launch';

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

/** How many processors the machine has, or the container was given. Its list looks like "0-3,8". */
function machineProcessors(): number {
  const list = read('/sys/fs/cgroup/cpuset.cpus.effective') || read('/sys/fs/cgroup/cpuset/cpuset.effective_cpus');
  if (!list) return cpus().length || Infinity;
  const ranges = list.split(',').map((range) => range.split('-').map(Number));
  return ranges.reduce((sum, [first, last = first]) => sum + last - first + 1, 0);
}

/**
 * One rank's processors. Unbound ranks divide those that they may all run on. A bound rank has its own, but shares them
 * if it was bound to a whole socket. Rounded down: threads that spin beyond the quota get the whole process paused.
 */
export function processorShare(
  { allowed, machine, quota }: Record<'allowed' | 'machine' | 'quota', number>,
  { localSize, bound }: Launch,
): number {
  return Math.max(1, Math.floor(Math.min(allowed, (bound ? machine : allowed) / localSize, quota / localSize)));
}

let count: number | undefined;

/** Node 20 itself ignores the quota. */
export function processorCount(): number {
  return (count ??= processorShare(
    {
      allowed: availableParallelism(),
      machine: launch().bound ? machineProcessors() : Infinity,
      quota: processorQuota(),
    },
    launch(),
  ));
}
