import type { Budget } from '@rec/workflow';
import { InvalidArgumentError } from 'commander';

export function number(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least)
      throw new InvalidArgumentError(`It must be a whole number, ${least} or more.`);
    return Number(text);
  };
}

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600 };

export function budget(text: string): Budget {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smh])$/.exec(text) ?? [];
  if (Number(amount) > 0) return { seconds: Number(amount) * UNIT_SECONDS[unit] };
  if (/^[1-9]\d{0,4}$/.test(text)) return { trials: Number(text) };
  throw new InvalidArgumentError('It must be a number of trials from 1 to 99999, or a time such as 90s, 30m or 2h.');
}

export function boolean(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new InvalidArgumentError('It must be true or false.');
  return text === 'true';
}

export function list(text: string): string[] {
  return text.split(',').map((entry) => entry.trim());
}

/** Collects a repeatable flag whose value is a list. */
export function lists(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...list(text).filter(Boolean)];
}

/** Collects a repeatable flag's values as they were typed. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** Collects a repeatable `name=value` flag. */
export function assignments(text: string, earlier?: Record<string, string>): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must have the form name=value.');
  return { ...earlier, [name]: value };
}

function typed(text: string): string | number | boolean {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  return text === 'true' || (text !== 'false' && text);
}

/** As `assignments`, with numbers and booleans read as such. */
export function typedAssignments(text: string, earlier?: Record<string, unknown>): Record<string, unknown> {
  const [[name, value]] = Object.entries(assignments(text));
  return { ...earlier, [name]: typed(value) };
}

/** As `typedAssignments`, and `7,2,1` and `[7]` are lists. */
export function optionAssignments(text: string, earlier?: Record<string, unknown>): Record<string, unknown> {
  const [[name, value]] = Object.entries(assignments(text));
  const entries = /^\[(.*)\]$/.exec(value)?.[1] ?? (value.includes(',') ? value : undefined);
  return { ...earlier, [name]: entries === undefined ? typed(value) : list(entries).map(typed) };
}
