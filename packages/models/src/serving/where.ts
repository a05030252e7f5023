import { DAY } from '@rec/data/internal';
import { checkOptions, checkValue, rule, type Schema } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import type { Catalogue } from '../contract/catalogue';
import { attributeIndex, columnOf, dateIndex, dateOf } from './attribute-index';
import { ItemSet } from './item-set';

/**
 * A value, a list of values of which any will do, or bounds that include their ends and are numbers or dates. An item
 * that has a list needs one member that matches, or with `all` one for each condition. One with no value meets only `not`.
 */
export type Condition =
  | string
  | number
  | boolean
  | readonly (string | number | boolean)[]
  | { min?: Bound; max?: Bound; not?: Condition; all?: readonly Condition[] };

type Bound = number | Date | string;

/** A condition for each attribute. Every one must hold. */
export type Where = Readonly<Record<string, Condition | undefined>>;

type Bounds = Exclude<Extract<Condition, object>, readonly unknown[]>;

/** A Map or a Date is an object too, but has no entries, and would pass for a rule that asks for nothing. */
export const isPlainObject = (value: unknown): boolean => Object.prototype.toString.call(value) === '[object Object]';
const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);

const SCALAR = { type: ['string', 'number', 'boolean'] };
const VALUES = [SCALAR, { type: 'array', items: SCALAR }];
const RANGE = { min: { type: ['number', 'string'] }, max: { type: ['number', 'string'] } };
const schemaWith = (more: object): Schema => ({
  anyOf: [...VALUES, { type: 'object', additionalProperties: false, properties: { ...RANGE, ...more } }],
});
const NOT = { not: schemaWith({}) };

export const WHERE = rule("an object such as { brand: 'acme', price: { max: 20 } }", isPlainObject, {
  type: 'object',
  additionalProperties: schemaWith({ ...NOT, all: { type: 'array', items: schemaWith(NOT) } }),
});

const CONDITION = rule(
  'a value, a list of values, { min, max }, { not } or { all }',
  (value) => isScalar(value) || isPlainObject(value) || (Array.isArray(value) && value.every(isScalar)),
);
const BOUND = rule("a number or a date such as '2024-03-01'", (value) =>
  typeof value === 'number' ? !Number.isNaN(value) : Number.isFinite(dateOf(value)),
);
const isSimple = (value: unknown): boolean => CONDITION.test(value) && (value as Bounds).all === undefined;
const NEGATED = rule(
  'a value, a list of values or { min, max }',
  (value) => isSimple(value) && (value as Bounds).not === undefined,
);
const SEVERAL = rule('a list of conditions', (value) => Array.isArray(value) && value.every(isSimple));

function within(catalogue: Catalogue, name: string, { min, max }: Bounds): ItemSet {
  const kinds = new Set([min, max].flatMap((bound) => (bound === undefined ? [] : typeof bound === 'number')));
  if (kinds.size === 0) return ItemSet.full(catalogue.items.size);
  if (kinds.size > 1) throw new RangeError(`The bounds on ${show(name)} must both be numbers, or both dates.`);
  if (kinds.has(true))
    return attributeIndex(catalogue, name).itemsBetween((min as number) ?? -Infinity, (max as number) ?? Infinity);
  // A last day that has no time of day counts to its end.
  const rest = typeof max === 'string' && !max.includes(':') ? DAY - 0.001 : 0;
  const from = min === undefined ? -Infinity : dateOf(min);
  return dateIndex(catalogue, name).itemsBetween(from, max === undefined ? Infinity : dateOf(max) + rest);
}

function meeting(catalogue: Catalogue, name: string, condition: Condition, owner: string): ItemSet {
  if (!isPlainObject(condition)) {
    const index = attributeIndex(catalogue, name);
    const items = ItemSet.empty(catalogue.items.size);
    for (const value of new Set([condition].flat())) index.addItemsWith(value as string, items);
    return items;
  }
  checkOptions(owner, condition as Bounds, { min: BOUND, max: BOUND, not: NEGATED, all: SEVERAL });
  const { not, all = [] } = condition as Bounds;
  const items = within(catalogue, name, condition as Bounds);
  for (const part of all) items.intersect(meeting(catalogue, name, part, owner));
  return not === undefined ? items : items.remove(meeting(catalogue, name, not, owner));
}

/** The items that meet every condition. */
export function matching(catalogue: Catalogue, where: Where): ItemSet {
  const { size } = catalogue.items;
  const items = ItemSet.full(size);
  for (const [name, condition] of Object.entries(where)) {
    columnOf(catalogue, name); // throws if there is no such attribute
    if (condition === undefined) continue;
    const owner = `The condition on ${show(name)}`;
    checkValue(owner, condition, CONDITION);
    items.intersect(meeting(catalogue, name, condition, owner));
  }
  return items;
}
