import { writeOutput } from '@rec/data/internal/files';
import { statSync } from 'node:fs';

/** A pipe or a device holds nothing that could be lost. */
function isTaken(path: string): boolean {
  const existing = statSync(path, { throwIfNoEntry: false });
  return existing !== undefined && (existing.isFile() || existing.isDirectory());
}

/** Saves what an unfinished run leaves: as `out` if there is no such file, and else beside it. It says where. */
export async function saveUnfinished(out: string, bytes: Uint8Array): Promise<string> {
  let path = out;
  for (let copy = 1; isTaken(path); copy++) path = `${out}.unfinished${copy > 1 ? `-${copy}` : ''}`;
  await writeOutput(path, [bytes]);
  return path === out ? `${out}.` : `${path}, and ${out} is as it was.`;
}
