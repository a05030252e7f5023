import { toSeconds } from '@rec/data/internal';
import { show, showList } from '@rec/data/internal/wording';
import type { AttributeColumn, Catalogue } from '../contract/catalogue';
import { ItemSet } from './item-set';

type Scalar = string | number | boolean;

/** Up to this share of the catalogue is put into a set item by item. For more, a set is kept ready. */
const FEW = 1 / 64;

const FLAGS = new Map([
  ...['true', 'yes', '1'].map((word) => [word, true] as const),
  ...['false', 'no', '0'].map((word) => [word, false] as const),
]);
const flagOf = (value: Scalar): boolean | undefined => FLAGS.get(String(value).toLowerCase());
const numberOf = (value: Scalar): number => (typeof value === 'string' && value.trim() === '' ? NaN : Number(value));

/** The first place at which `isPast` holds, in a list where it then holds to the end. */
function firstWhere(sorted: readonly number[], isPast: (value: number) => boolean): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(sorted[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

const MOST_LEVELS = 16;
const levelsOf = (path: string): string[] => path.split('>', MOST_LEVELS).map((level) => level.trim());

/** For each path such as 'Wear' or 'Wear>Hats', the places of the keys that are that path or lie below it. */
function groupsByPath(keys: readonly Scalar[]): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  keys.forEach((key, group) => {
    if (typeof key !== 'string' || !key.includes('>')) return;
    const levels = levelsOf(key);
    for (let depth = 1; depth <= levels.length; depth++) {
      const path = levels.slice(0, depth).join('>');
      if (!groups.has(path)) groups.set(path, []);
      groups.get(path)!.push(group);
    }
  });
  return groups;
}

/** The items that have each value of one attribute. Numbers are in rising order, so a range is one run of items. */
export class AttributeIndex {
  /** Brings the spellings of a value together, such as 38 and '38', or true and 'yes'. */
  private readonly keyOf: (value: Scalar) => Scalar | undefined;
  /** The first of the keys, in rising order. */
  private readonly numbers: number[];
  private readonly hasLists: boolean;
  private readonly keys: Scalar[];
  private readonly groupOfKey: Map<Scalar | undefined, number>;
  /** The items with the value `keys[g]` are `items[offsets[g]]` up to `items[offsets[g + 1]]`. */
  private readonly offsets: Int32Array;
  private readonly items: Int32Array;
  private readonly largeGroups = new Map<number, ItemSet>();
  /** Entry i holds the first `i * few` of `items`. They are made as ranges need them. */
  private readonly prefixes: ItemSet[];
  private readonly few: number;
  /** Made on first use. */
  private groupsBelow?: Map<string, number[]>;

  constructor(
    private readonly name: string,
    private readonly column: AttributeColumn,
  ) {
    this.few = Math.ceil(FEW * column.length);
    this.prefixes = [ItemSet.empty(column.length)];
    const values = [...new Set(column.flat())].filter((value) => value !== undefined);
    this.numbers = values.filter((value) => typeof value === 'number').sort((a, b) => a - b);
    this.hasLists = column.some(Array.isArray);
    const numbers = new Set(this.numbers);
    const areFlags = numbers.size === 0 && values.every((value) => flagOf(value) !== undefined);
    this.keyOf = areFlags ? flagOf : (value) => (numbers.has(numberOf(value)) ? numberOf(value) : String(value));
    this.keys = [...new Set([...this.numbers, ...values.map((value) => this.keyOf(value)!)])];
    this.groupOfKey = new Map(this.keys.map((key, group) => [key, group]));

    const groups = column.map((_, item) => this.groupsOf(item));
    this.offsets = new Int32Array(this.keys.length + 1);
    for (const own of groups) for (const group of own) this.offsets[group + 1]++;
    for (let group = 0; group < this.keys.length; group++) this.offsets[group + 1] += this.offsets[group];
    this.items = new Int32Array(this.offsets[this.keys.length]);
    const next = this.offsets.slice();
    groups.forEach((own, item) => own.forEach((group) => (this.items[next[group]++] = item)));
  }

  /** A number for each of an item's distinct values. */
  groupsOf(item: number): number[] {
    const value = this.column[item];
    if (value === undefined) return [];
    const groupOf = (one: Scalar): number => this.groupOfKey.get(this.keyOf(one))!;
    return typeof value === 'object' ? [...new Set(value.map(groupOf))] : [groupOf(value)];
  }

  /** Callers must not change the result. */
  itemsIn(group: number): Int32Array | ItemSet {
    const items = this.items.subarray(this.offsets[group], this.offsets[group + 1]);
    if (items.length <= this.few) return items;
    if (!this.largeGroups.has(group)) this.largeGroups.set(group, ItemSet.empty(this.column.length).add(items));
    return this.largeGroups.get(group)!;
  }

  /** Adds the items that have this value, or one below it, as 'Wear > Hats' is below 'Wear'. */
  addItemsWith(value: Scalar, items: ItemSet): void {
    const group = this.groupOfKey.get(this.keyOf(value));
    if (group !== undefined) items.add(this.itemsIn(group));
    this.groupsBelow ??= groupsByPath(this.keys);
    for (const below of this.groupsBelow.get(levelsOf(String(value)).join('>')) ?? []) items.add(this.itemsIn(below));
  }

  itemsBetween(min: number, max: number): ItemSet {
    const { numbers, keys } = this;
    if (keys.length > 0 && numbers.length === 0) {
      const held = this.hasLists ? 'lists' : `values such as ${show(keys[0])}`;
      throw new RangeError(`min and max need numbers, but the attribute ${show(this.name)} has ${held}.`);
    }
    const first = firstWhere(numbers, (value) => value >= min);
    const end = firstWhere(numbers, (value) => value > max);
    const items = this.firstItems(this.offsets[end]);
    return first === 0 ? items : items.remove(this.firstItems(this.offsets[first]));
  }

  private firstItems(count: number): ItemSet {
    const { prefixes, items, few } = this;
    const whole = Math.floor(count / few);
    for (let i = prefixes.length; i <= whole; i++)
      prefixes.push(prefixes[i - 1].copy().add(items.subarray((i - 1) * few, i * few)));
    return prefixes[whole].copy().add(items.subarray(whole * few, count));
  }
}

export function columnOf({ attributes }: Catalogue, name: string): AttributeColumn {
  const column = attributes?.get(name);
  if (column) return column;
  const known = attributes?.size
    ? `The attributes are: ${showList([...attributes.keys()])}.`
    : 'It has none: give it some with setAttributes, or with --items and --attributes.';
  throw new RangeError(`The model has no attribute ${show(name)}. ${known}`);
}

const INDEXES = new WeakMap<AttributeColumn, AttributeIndex>();
const DATE_INDEXES = new WeakMap<AttributeColumn, AttributeIndex>();

/** An index is made when a rule first names its attribute, and lasts until the values change. */
export function attributeIndex(catalogue: Catalogue, name: string): AttributeIndex {
  const column = columnOf(catalogue, name);
  if (!INDEXES.has(column)) INDEXES.set(column, new AttributeIndex(name, column));
  return INDEXES.get(column)!;
}

/** In Unix seconds. It is NaN for anything but a date, and so for a number. */
export function dateOf(value: unknown): number {
  const isNumber = typeof value === 'number' || (typeof value === 'string' && !Number.isNaN(Number(value)));
  return isNumber ? NaN : toSeconds(value);
}

/** An index of the attribute's dates, in seconds. An item whose value is no date has none there. */
export function dateIndex(catalogue: Catalogue, name: string): AttributeIndex {
  const column = columnOf(catalogue, name);
  if (DATE_INDEXES.has(column)) return DATE_INDEXES.get(column)!;
  const values = [...new Set(column)].filter((value) => value !== undefined);
  const dates = new Map(
    values.map((value) => [value, dateOf(value)] as const).filter(([, date]) => !Number.isNaN(date)),
  );
  if (values.length > 0 && dates.size === 0)
    throw new RangeError(
      `min and max are dates, but the attribute ${show(name)} has values such as ${show(values[0])}.`,
    );
  const index = new AttributeIndex(
    name,
    column.map((value) => dates.get(value!)),
  );
  DATE_INDEXES.set(column, index);
  return index;
}
