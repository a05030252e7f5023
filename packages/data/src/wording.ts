// How values, and text from outside, are put into a message.

/** Spells out control and direction characters, so that text from a file cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A value as it appears in a message: quoted, short and printable. */
export function show(value: unknown): string {
  if (typeof value === 'string') return `'${printable(value.length > 60 ? `${value.slice(0, 60)}...` : value)}'`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  if (isDate(value)) return Number.isNaN(value.getTime()) ? 'an invalid date' : value.toISOString();
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** Names as they appear in a message. */
export function showList(names: readonly string[]): string {
  const shown = names.slice(0, 30).map((name) => show(name).slice(1, -1));
  return shown.join(', ') + (names.length > shown.length ? ', ...' : '');
}

/** True for a Date of any realm. */
export function isDate(value: unknown): value is Date {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Date]';
}

export function messageOf(error: unknown): string {
  return printable(String((error as Error | undefined)?.message ?? error).slice(0, 200));
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENAMETOOLONG: 'its name is too long',
  ENOSPC: 'the disk is full',
};

/** Why the file system refused, in words. */
export function fileProblem(error: unknown): string {
  return FILE_PROBLEMS[(error as { code?: string }).code ?? ''] ?? messageOf(error);
}
