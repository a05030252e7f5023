import { createHash, randomBytes } from 'node:crypto';
import { readdir, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';

/** No write pauses for this long. */
const ABANDONED_AFTER_MS = 3_600_000;

const machine = (): string => createHash('sha256').update(hostname()).digest('hex').slice(0, 6);

/** A fresh name beside `target`, which says what process is writing it. */
export function temporaryFor(target: string): string {
  return `${target}.${machine()}-${process.pid}-${randomBytes(3).toString('hex')}.tmp`;
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Removes the temporary files that killed processes left beside `target`. Any that it cannot remove stay. */
export async function removeAbandoned(target: string): Promise<void> {
  const folder = dirname(target);
  const start = `${basename(target)}.`;
  const names = await readdir(folder).catch(() => []);
  const removals = names
    .filter((name) => name.startsWith(start))
    .map(async (name) => {
      const [, writer, pid] = /^([\da-f]{6})-(\d+)-[\da-f]{6}\.tmp$/.exec(name.slice(start.length)) ?? [];
      if (!writer) return;
      const path = join(folder, name);
      const idle = Date.now() - (await stat(path)).mtimeMs;
      if (idle > ABANDONED_AFTER_MS || (writer === machine() && hasEnded(Number(pid)))) await rm(path);
    });
  await Promise.allSettled(removals);
}
