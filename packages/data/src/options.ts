// Declaring the options of a call, and checking them. A wrong one is a RangeError, whichever package it was given to.
import { show } from './wording';

/** A JSON Schema. */
export type Schema = Readonly<Record<string, unknown>>;

/** What one option may hold. */
export interface Rule {
  allowed: string;
  test(value: unknown): boolean;
  /** Absent if JSON cannot hold the value. */
  schema?: Schema;
}

export type Rules<T> = { [K in keyof T]-?: Rule };

/** What holds if an option is not given: always one value, or whatever the words describe. With neither, it is unset. */
export interface Fallback<Value = unknown> {
  default?: Value;
  defaultInWords?: string;
}

/** All that is said of one option. Checking, the help, the API reference and the server's schemas read it. */
export interface Option<Value = unknown> extends Rule, Fallback<Value> {
  /** A phrase in lower case, without a full stop, that repeats neither the default nor the choices. */
  meaning: string;
}

export type Declarations<T> = { [K in keyof T]-?: Option<T[K]> };

export function rule(allowed: string, test: (value: unknown) => boolean, schema?: Schema): Rule {
  return { allowed, test, ...(schema && { schema }) };
}

/** Declares an option. Given another option as its rule, it takes over only what that may hold. */
export function option<const Value = never>(
  { allowed, test, schema }: Rule,
  meaning: string,
  fallback: Fallback<Value> = {},
): Option<Value> {
  return { ...rule(allowed, test, schema), meaning, ...fallback };
}

/** The same option, with another default. */
export function withDefault<const Value = never>(declared: Option, fallback: Fallback<Value>): Option<Value> {
  return option(declared, declared.meaning, fallback);
}

export const oneOf = (values: readonly string[]): Rule =>
  rule(`one of ${values.map(show).join(', ')}`, (value) => values.includes(value as string), {
    type: 'string',
    enum: values,
  });
export const wholeNumber = (min: number): Rule =>
  rule(`a whole number, ${min} or more`, (value) => Number.isSafeInteger(value) && (value as number) >= min, {
    type: 'integer',
    minimum: min,
  });
export const finite = rule('a finite number', Number.isFinite, { type: 'number' });
export const share = rule('a number between 0 and 1', (value) => typeof value === 'number' && value > 0 && value < 1, {
  type: 'number',
  exclusiveMinimum: 0,
  exclusiveMaximum: 1,
});
export const flag = rule('true or false', (value) => typeof value === 'boolean', { type: 'boolean' });
export const text = rule('a string that is not empty', (value) => typeof value === 'string' && value !== '', {
  type: 'string',
  minLength: 1,
});
export const texts = rule('an array of strings', (value) => Array.isArray(value) && value.every(text.test), {
  type: 'array',
  items: text.schema,
});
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

/** The values of the options that have one fixed default. */
export function defaultsOf<T>(declarations: Declarations<T>): Partial<T> {
  const fixed = Object.entries<Option>(declarations).filter(([, declared]) => declared.default !== undefined);
  return Object.fromEntries(fixed.map(([name, declared]) => [name, declared.default])) as Partial<T>;
}

/** The default, for a column of a table. */
export function defaultText(declared: Option): string {
  return declared.defaultInWords ?? String(declared.default ?? 'none');
}

/** The meaning, and the choices if it has several. */
export function helpText({ meaning, schema }: Option): string {
  const choices = (schema?.enum ?? []) as readonly string[];
  return choices.length > 1 ? `${meaning} (${choices.slice(0, -1).join(', ')} or ${choices.at(-1)})` : meaning;
}

/** The meaning and the default as sentences, for a schema or a doc comment. */
export function describeOption({
  meaning,
  default: value,
  defaultInWords,
}: Pick<Option, 'meaning' | keyof Fallback>): string {
  const fallback = defaultInWords ?? (value === undefined ? undefined : JSON.stringify(value));
  const sentence = `${meaning[0].toUpperCase()}${meaning.slice(1)}.`;
  return fallback === undefined ? sentence : `${sentence} Default: ${fallback}.`;
}

/** The `properties` of a JSON Schema, for the options that JSON can hold. */
export function schemasOf<T>(declarations: Declarations<T>): Record<string, Schema> {
  const inJson = Object.entries<Option>(declarations).filter(([, { schema }]) => schema);
  return Object.fromEntries(
    inJson.map(([name, declared]) => [name, { ...declared.schema, description: describeOption(declared) }]),
  );
}
