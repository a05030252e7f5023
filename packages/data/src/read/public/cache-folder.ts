import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where downloads are kept, and whatever else can be made again. */
export function cacheFolder({ cacheDir }: { cacheDir?: string }): string {
  const { REC_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return resolve(cacheDir || REC_CACHE_DIR || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'rec'));
}
