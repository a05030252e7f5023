import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isHidden } from '../formats/parts';
import { MAX_FILES } from '../limits';
import type { Reading } from '../reading';

/** The files below a folder, as relative paths. Hidden folders and links to folders are not entered. */
export async function listFiles(reading: Reading, root: string): Promise<string[]> {
  const files: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    reading.options.signal?.throwIfAborted();
    for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
      if (entry.name === '_delta_log' || entry.name === '.hoodie' || entry.name.endsWith('.metadata.json')) {
        throw reading.error(
          'is a Delta, Hudi or Iceberg table, whose files can hold rows that were deleted. Export it as plain Parquet.',
        );
      }
      if (isHidden(entry.name)) continue;
      if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
      else files.push(folder + entry.name);
    }
    if (files.length + folders.length > MAX_FILES)
      throw reading.error(`has more than ${MAX_FILES} files and folders, which is the limit.`);
  }
  return files;
}
