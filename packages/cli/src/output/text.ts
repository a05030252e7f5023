import { printable } from '@rec/data/internal/wording';
import { once } from 'node:events';
import stringWidth from 'string-width';

export { count, counted, percent, pValue, score, signed, spell } from '@rec/workflow/internal';

/** Writes results to standard output. Ids and titles come from files, so control characters are spelled out. */
export function print(lines: readonly string[]): Promise<void> {
  return printText(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** For text whose control characters have been spelled out already. */
export async function printText(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** JSON escapes some control characters itself, and `print` spells out the rest in a form that JSON reads back. */
export function printJson(value: unknown): Promise<void> {
  return print(JSON.stringify(value, null, 2).split('\n'));
}

/** Progress and warnings go to standard error. */
export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** Aligns columns: numbers to the right, text to the left. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const columns = (cells[0] ?? []).map((_, c) => ({
    width: cells.reduce((widest, row) => Math.max(widest, stringWidth(row[c])), 0),
    numeric: cells.slice(1).every((row) => /^-?[\d.,]*$/.test(row[c])),
  }));
  const align = (cell: string, c: number): string => {
    const padding = ' '.repeat(columns[c].width - stringWidth(cell));
    return columns[c].numeric ? padding + cell : cell + padding;
  };
  return cells.map((row) => row.map(align).join('  ').trimEnd());
}

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
