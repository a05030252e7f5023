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

export function boolean(text: string): boolean {
  if (text !== 'true' && text !== 'false') throw new InvalidArgumentError('It must be true or false.');
  return text === 'true';
}

export function list(text: string): string[] {
  return text.split(',').map((entry) => entry.trim());
}

/** Collects a repeatable `name=value` flag. Numbers and booleans are read as such. */
export function assignments(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must have the form name=value.');
  const numeric = value.trim() !== '' && Number.isFinite(Number(value));
  return { ...earlier, [name]: numeric ? Number(value) : value === 'true' || (value !== 'false' && value) };
}

/** As `assignments`, and `7,2,1` or `[7,2,1]` is a list of numbers. */
export function optionAssignments(text: string, earlier?: Record<string, unknown>): Record<string, unknown> {
  const [[name, value]] = Object.entries(assignments(text));
  const entries = typeof value === 'string' ? list(value.replace(/^\[(.*)\]$/, '$1')) : [];
  const isList = entries.length > 0 && entries.every((entry) => entry !== '' && Number.isFinite(Number(entry)));
  return { ...earlier, [name]: isList ? entries.map(Number) : value };
}
