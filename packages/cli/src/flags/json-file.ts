import { readFileSync } from 'node:fs';

/** `role` says in an error what the file was meant to be. */
export function readJsonObject(path: string, role: string): Record<string, unknown> {
  try {
    const value = JSON.parse(new TextDecoder().decode(readFileSync(path)));
    if (value?.constructor !== Object) throw new Error('It must hold one JSON object.');
    return value;
  } catch (cause) {
    throw new Error(`Cannot use ${path} as ${role}. ${(cause as Error).message}`, { cause });
  }
}
