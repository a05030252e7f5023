import { checkOptions, checkValue, rule } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import type { Catalogue } from '../contract/catalogue';
import { attributeIndex, type AttributeIndex } from './attribute-index';
import { ItemSet } from './item-set';

/**
 * A value, a list of values of which any will do, or bounds that include their ends. An item that has a list needs one
 * member that matches. An item that has no value meets only `not`.
 */
export type Condition =
  string | number | boolean | readonly (string | number | boolean)[] | { min?: number; max?: number; not?: Condition };

/** A condition for each attribute. Every one must hold. */
export type Where = Readonly<Record<string, Condition | undefined>>;

type Bounds = Exclude<Extract<Condition, object>, readonly unknown[]>;

/** A Map or a Date is an object too, but has no entries, and would pass for a rule that asks for nothing. */
export const isPlainObject = (value: unknown): boolean => Object.prototype.toString.call(value) === '[object Object]';
const isScalar = (value: unknown): boolean =>
  typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);

export const WHERE = rule("an object such as { brand: 'acme', price: { max: 20 } }", isPlainObject);
const CONDITION = rule(
  'a value, a list of values, { min, max } or { not }',
  (value) => isScalar(value) || isPlainObject(value) || (Array.isArray(value) && value.every(isScalar)),
);
const BOUND = rule('a number', (value) => typeof value === 'number' && !Number.isNaN(value));
const NEGATED = rule(
  'a value, a list of values or { min, max }',
  (value) => CONDITION.test(value) && (value as Bounds).not === undefined,
);

function meeting(index: AttributeIndex, condition: Condition, size: number, owner: string): ItemSet {
  if (!isPlainObject(condition)) {
    const items = ItemSet.empty(size);
    for (const value of new Set([condition].flat())) items.add(index.itemsWith(value as string));
    return items;
  }
  checkOptions(owner, condition as Bounds, { min: BOUND, max: BOUND, not: NEGATED });
  const { min, max, not } = condition as Bounds;
  const isBounded = min !== undefined || max !== undefined;
  const items = isBounded ? index.itemsBetween(min ?? -Infinity, max ?? Infinity) : ItemSet.full(size);
  return not === undefined ? items : items.remove(meeting(index, not, size, owner));
}

/** The items that meet every condition. */
export function matching(catalogue: Catalogue, where: Where): ItemSet {
  const { size } = catalogue.items;
  const items = ItemSet.full(size);
  for (const [name, condition] of Object.entries(where)) {
    const index = attributeIndex(catalogue, name);
    if (condition === undefined) continue;
    const owner = `The condition on ${show(name)}`;
    checkValue(owner, condition, CONDITION);
    items.intersect(meeting(index, condition, size, owner));
  }
  return items;
}
