import type { Skipped, Source } from '../dataset/types';
import { DataError, printable } from '../errors';
import type { FileOptions } from './options';

const LINES_KEPT = 5;

/** One input being read: its name for messages, what was skipped or decided, and what must be closed afterwards. */
export class Reading {
  readonly name: string;
  /** What the numbers in messages count. */
  unit: 'line' | 'row' | 'record' = 'line';
  /** Column names that the caller gave, which help to find the header. */
  readonly expected: string[];
  private readonly skipped = new Map<string, Skipped>();
  private readonly notes = new Set<string>();
  private readonly closers: (() => unknown)[] = [];

  private constructor(
    name: string,
    readonly options: FileOptions & { columns?: object },
  ) {
    this.name = printable(name);
    const chosen = Object.values(options.columns ?? {}).flat();
    this.expected = chosen.filter((column) => typeof column === 'string' && !/^\d+$/.test(column));
  }

  /** Runs `read`, and closes what it opened whether or not it succeeds. */
  static async run<T>(name: string, options: Reading['options'], read: (reading: Reading) => Promise<T>): Promise<T> {
    options.signal?.throwIfAborted();
    const reading = new Reading(name, options);
    try {
      return await read(reading);
    } finally {
      await Promise.allSettled(reading.closers.map(async (close) => close()));
    }
  }

  onClose(close: () => unknown): void {
    this.closers.push(close);
  }

  where(line: number): string {
    return `${this.unit} ${line} of ${this.name}`;
  }

  /** An error whose sentence starts with the input's name. */
  error(rest: string): DataError {
    return new DataError(`${this.name} ${rest}`);
  }

  note(sentence: string): void {
    this.notes.add(sentence);
  }

  skip(reason: string, line?: number, count = 1): void {
    let entry = this.skipped.get(reason);
    if (!entry) this.skipped.set(reason, (entry = { reason, count: 0, lines: [] }));
    entry.count += count;
    if (line !== undefined && entry.lines.length < LINES_KEPT && entry.lines.at(-1) !== line) entry.lines.push(line);
  }

  /** What was skipped, for an error message. */
  explainSkipped(): string {
    const parts = [...this.skipped.values()].map(
      ({ reason, count, lines }) =>
        `${count} for "${reason}"${lines.length > 0 ? ` (first at ${this.unit} ${lines[0]})` : ''}`,
    );
    return parts.length > 0 ? ` Skipped: ${parts.join('; ')}.` : '';
  }

  source(format: string, columns: Record<string, string>): Source {
    const shown = Object.entries(columns).map(([role, name]) => [role, printable(name)]);
    return { format, columns: Object.fromEntries(shown), skipped: [...this.skipped.values()], notes: [...this.notes] };
  }
}
