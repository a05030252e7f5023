import type { Skipped, Source } from '../dataset/types';
import { DataError, makeHint, spellHint, type Hint } from '../errors';
import { printable } from '../wording';
import type { FileOptions } from './choices';
import type { ReadPlan } from './plan/types';

const LINES_KEPT = 5;
/** Where several files are one input, line n of part p is numbered p × PART_STRIDE + n, and parts count from 1. */
const PART_STRIDE = 2 ** 32;

export const partNumberOf = (line: number): number => Math.floor(line / PART_STRIDE);

/** An input without rows, which is no error if it is one of several files. */
export class EmptyInput extends DataError {}

/** One input being read: its name for messages, what was skipped or decided, and what must be closed afterwards. */
export class Reading {
  readonly name: string;
  /** What the numbers in messages count. */
  unit: 'line' | 'row' | 'record' = 'line';
  /** Column names that the caller gave, which help to find the header. */
  readonly expected: string[];
  private readonly skipped = new Map<string, Skipped>();
  private readonly notes = new Set<string>();
  private readonly hints = new Map<string, Hint>();
  private readonly closers: (() => unknown)[] = [];
  /** The input as a whole, which keeps the notes and counts of its parts. */
  private whole: Reading = this;
  private readonly parts: Reading[] = [];
  private partNumber = 0;

  private constructor(
    name: string,
    readonly options: FileOptions & { columns?: object; plan?: ReadPlan },
  ) {
    this.name = printable(name);
    const chosen = options.plan?.table.named ?? Object.values(options.columns ?? {}).flat();
    this.expected = chosen.filter((column) => typeof column === 'string' && !/^\d+$/.test(column));
  }

  /** Runs `read`, and closes what it opened whether or not it succeeds. */
  static async run<T>(name: string, options: Reading['options'], read: (reading: Reading) => Promise<T>): Promise<T> {
    options.signal?.throwIfAborted();
    const reading = new Reading(name, options);
    try {
      return await read(reading);
    } finally {
      await reading.close();
    }
  }

  /** Whether a stored plan is applied, so that an input which does not fit it has changed. */
  get followsPlan(): boolean {
    return this.options.plan !== undefined;
  }

  /** A reading with the same notes and counts so far, to which more can be added without changing this one. */
  copy(): Reading {
    const copy = new Reading(this.name, this.options);
    copy.unit = this.unit;
    for (const part of this.parts) copy.parts.push(part);
    for (const note of this.notes) copy.notes.add(note);
    for (const [problem, hint] of this.hints) copy.hints.set(problem, hint);
    for (const [reason, entry] of this.skipped) copy.skipped.set(reason, { ...entry, lines: [...entry.lines] });
    return copy;
  }

  /** The reading of one of the files that make up this input. */
  startPart(name: string): Reading {
    const part = new Reading(name, this.options);
    part.whole = this.whole;
    part.partNumber = this.whole.parts.push(part);
    this.onClose(() => part.close());
    return part;
  }

  /** A number for a line of this part that no line of another part has. */
  lineInWhole(line: number): number {
    return line < PART_STRIDE ? this.partNumber * PART_STRIDE + line : line;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.closers.splice(0).map(async (close) => close()));
  }

  onClose(close: () => unknown): void {
    this.closers.push(close);
  }

  where(line: number): string {
    const { unit, name } = this.partOf(line) ?? this;
    return `${unit} ${line % PART_STRIDE} of ${name}`;
  }

  /** As `where`, but the file is named only if it is one of several. */
  place(line: number): string {
    return this.partOf(line) ? this.where(line) : `${this.unit} ${line}`;
  }

  /** A short name for a line, which no other line of the input has. */
  label(line: number): string {
    return this.parts.length > 1 ? `${this.partOf(line)?.name}:${line % PART_STRIDE}` : String(line % PART_STRIDE);
  }

  private partOf(line: number): Reading | undefined {
    return this.whole.parts[partNumberOf(line) - 1];
  }

  /** An error whose sentence starts with the input's name. */
  error(rest: string): DataError {
    return new DataError(`${this.name} ${rest}`);
  }

  empty(rest: string): DataError {
    return new EmptyInput(`${this.name} ${rest}`);
  }

  note(sentence: string): void {
    this.whole.notes.add(sentence);
  }

  /** A note that ends with the option that would change the outcome. */
  suggest(problem: string, option: string, choices: Hint['choices']): void {
    const hint = makeHint(problem, option, choices);
    this.whole.hints.set(problem, hint);
    this.note(spellHint(hint));
  }

  skip(reason: string, line?: number, count = 1): void {
    if (this.whole !== this) return this.whole.skip(reason, line && this.lineInWhole(line), count);
    let entry = this.skipped.get(reason);
    if (!entry) {
      entry = { reason, count: 0, lines: [] };
      this.skipped.set(reason, entry);
    }
    entry.count += count;
    if (line !== undefined && entry.lines.length < LINES_KEPT && entry.lines.at(-1) !== line) entry.lines.push(line);
  }

  /** What was skipped, for an error message. */
  explainSkipped(): string {
    const parts = [...this.skipped.values()].map(
      ({ reason, count, lines }) =>
        `${count} for "${reason}"${lines.length > 0 ? ` (first at ${this.place(lines[0])})` : ''}`,
    );
    return parts.length > 0 ? ` Skipped: ${parts.join('; ')}.` : '';
  }

  source(format: string, columns: Record<string, string>): Source {
    const shown = Object.entries(columns).map(([role, name]) => [role, printable(name)]);
    const skipped = [...this.skipped.values()].map(({ reason, count, lines }) => ({
      reason,
      count,
      lines: lines.map((line) => line % PART_STRIDE),
      ...(this.parts.length > 0 && { files: lines.map((line) => this.partOf(line)?.name ?? this.name) }),
    }));
    return {
      format,
      columns: Object.fromEntries(shown),
      skipped,
      notes: [...this.notes],
      ...(this.hints.size > 0 && { hints: [...this.hints.values()] }),
    };
  }
}
