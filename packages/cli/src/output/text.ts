import { printable } from '@rec/data/internal/wording';
import { once } from 'node:events';
import stringWidth from 'string-width';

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

export const count = (n: number): string => n.toLocaleString('en-US');
export const counted = (n: number, noun: string): string => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export const score = (value: number): string => value.toFixed(4);
export const signed = (value: number): string => (value > 0 ? '+' : '') + score(value);
export const percent = (share: number): string => `${Math.round(100 * share)}%`;
export const pValue = (p: number): string => (p < 0.001 ? 'p < 0.001' : `p = ${p.toFixed(3)}`);
