import { readFile } from 'node:fs/promises';

/** `role` says in an error what the file was meant to be. */
export async function readJsonObject(path: string, role: string): Promise<Record<string, unknown>> {
  try {
    const value = JSON.parse(new TextDecoder().decode(await readFile(path)));
    if (value?.constructor !== Object) throw new Error('It must hold one JSON object.');
    return value;
  } catch (cause) {
    throw new Error(`Cannot use ${path} as ${role}. ${(cause as Error).message}`, { cause });
  }
}
