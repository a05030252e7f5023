// Checks on the options of a call. A wrong one is a RangeError, whichever package it was given to.
import { show } from './wording';

/** What one option may hold. */
export interface Rule {
  allowed: string;
  test(value: unknown): boolean;
}

export type Rules<T> = { [K in keyof T]-?: Rule };

export const rule = (allowed: string, test: (value: unknown) => boolean): Rule => ({ allowed, test });
export const oneOf = (values: readonly string[]): Rule =>
  rule(`one of ${values.map(show).join(', ')}`, (value) => values.includes(value as string));
export const wholeNumber = (min: number): Rule =>
  rule(`a whole number, ${min} or more`, (value) => Number.isSafeInteger(value) && (value as number) >= min);
export const finite = rule('a finite number', Number.isFinite);
export const share = rule('a number between 0 and 1', (value) => typeof value === 'number' && value > 0 && value < 1);
export const flag = rule('true or false', (value) => typeof value === 'boolean');
export const text = rule('a string that is not empty', (value) => typeof value === 'string' && value !== '');
export const texts = rule('an array of strings', (value) => Array.isArray(value) && value.every(text.test));
export const callback = rule('a function', (value) => typeof value === 'function');

export function checkValue(name: string, value: unknown, { allowed, test }: Rule): void {
  if (!test(value)) throw new RangeError(`${name} must be ${allowed}, not ${show(value)}.`);
}

/** Refuses unknown options and wrong values. An option set to undefined counts as absent. */
export function checkOptions<T extends object>(owner: string, options: T, rules: Rules<T>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new RangeError(`The options of ${owner} must be an object, not ${show(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new RangeError(`${owner} has no option ${show(name)}. Allowed: ${Object.keys(rules).join(', ')}.`);
    }
    if (value !== undefined) checkValue(`${owner}: ${name}`, value, rules[name as keyof T]);
  }
}
