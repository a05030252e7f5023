import { unwatchFile, watchFile } from 'node:fs';

const POLL_MS = 200;
/** Longer than one poll, so that a file which is still being copied is not reported. */
const STILL_MS = 250;

/**
 * Reports files that were written, renamed over, or reached through a link that was moved, once all of them are still.
 * `watchFile` polls, so it also sees network disks, volumes of containers, and an older file that is put back.
 * Gives the function that ends the watch.
 */
export function watchFiles(paths: string[], onChange: (changed: string[]) => void): () => void {
  const changed = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  const report = (): void => {
    onChange([...changed]);
    changed.clear();
  };
  const listeners = paths.map((path) => {
    const listener = (): void => {
      changed.add(path);
      clearTimeout(timer);
      timer = setTimeout(report, STILL_MS).unref();
    };
    watchFile(path, { interval: POLL_MS, persistent: false }, listener);
    return listener;
  });
  return () => {
    clearTimeout(timer);
    paths.forEach((path, index) => unwatchFile(path, listeners[index]));
  };
}
