import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { launcherProcessors } from './affinity';
import { launch } from './launch';
import { readSystemFile } from './system-file';

/** In processors. cgroup v2 writes "QUOTA PERIOD" with "max" for no limit; v1 has a file for each, and -1. */
function quotaOf(folder: string): number {
  const v1 = (name: string): string => readSystemFile(join(folder, `cpu.cfs_${name}_us`));
  const [quota, period] = (readSystemFile(join(folder, 'cpu.max')) || `${v1('quota')} ${v1('period')}`)
    .split(' ')
    .map(Number);
  return quota > 0 && period > 0 ? quota / period : Infinity;
}

/** The tightest limit on this process's control group and those above it. A container sees only the lower folders. */
export function processorQuota(root = '/'): number {
  const quotas = readSystemFile(join(root, 'proc/self/cgroup'))
    .split('\n')
    .flatMap((line) => {
      const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      if (path === undefined || (controllers && !controllers.split(',').includes('cpu'))) return [];
      const names = path.split('/');
      return names.map((_, i) => quotaOf(join(root, 'sys/fs/cgroup', controllers, ...names.slice(0, i + 1))));
    });
  return Math.min(...quotas);
}

interface Processors {
  /** Those of this process's own affinity. */
  allowed: number;
  /** Those that all ranks on this machine were given. Where that is unknown, they are taken to share `allowed`. */
  pool?: number;
  quota: number;
}

/**
 * One rank's processors: an even part of the pool, within its own affinity. So a rank that is bound to a core gets that
 * core, and ranks that are bound to one socket divide it. Rounded down: threads that spin beyond the quota get the whole
 * process paused.
 */
export function processorShare({ allowed, pool = allowed, quota }: Processors, localRanks: number): number {
  return Math.max(1, Math.floor(Math.min(allowed, Math.max(pool, allowed) / localRanks, quota / localRanks)));
}

function poolOf(launcher?: string): number | undefined {
  return launcher === 'srun' ? Number(process.env.SLURM_CPUS_ON_NODE) || undefined : launcherProcessors();
}

let count: number | undefined;

/** Node 20 itself obeys the affinity, but ignores the quota. */
export function processorCount(): number {
  if (count === undefined) {
    const { launcher, localSize } = launch();
    const pool = localSize > 1 ? poolOf(launcher) : undefined;
    count = processorShare({ allowed: availableParallelism(), pool, quota: processorQuota() }, localSize);
  }
  return count;
}
