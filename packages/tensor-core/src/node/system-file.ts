import { readFileSync } from 'node:fs';

/** A file of /proc or /sys. It is empty where the system has none. */
export function readSystemFile(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}
