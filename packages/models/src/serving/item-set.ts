function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A set of the items of a catalogue, one bit each, so that rules are combined 32 items at a time. */
export class ItemSet {
  private constructor(private readonly words: Int32Array) {}

  static empty(size: number): ItemSet {
    return new ItemSet(new Int32Array(Math.ceil(size / 32)));
  }

  static full(size: number): ItemSet {
    const words = new Int32Array(Math.ceil(size / 32)).fill(-1);
    if (size % 32 > 0) words[words.length - 1] = ~(-1 << size);
    return new ItemSet(words);
  }

  copy(): ItemSet {
    return new ItemSet(this.words.slice());
  }

  has(item: number): boolean {
    return (this.words[item >>> 5] & (1 << item)) !== 0;
  }

  add(items: Int32Array | ItemSet): this {
    const { words } = this;
    if (items instanceof ItemSet) for (let i = 0; i < words.length; i++) words[i] |= items.words[i];
    else for (let i = 0; i < items.length; i++) words[items[i] >>> 5] |= 1 << items[i];
    return this;
  }

  remove(items: Int32Array | ItemSet): this {
    const { words } = this;
    if (items instanceof ItemSet) for (let i = 0; i < words.length; i++) words[i] &= ~items.words[i];
    else for (let i = 0; i < items.length; i++) words[items[i] >>> 5] &= ~(1 << items[i]);
    return this;
  }

  intersect(other: ItemSet): this {
    const { words } = this;
    for (let i = 0; i < words.length; i++) words[i] &= other.words[i];
    return this;
  }

  /** Leaves only those that are among `items`. */
  keep(items: Int32Array): this {
    return this.intersect(new ItemSet(new Int32Array(this.words.length)).add(items));
  }

  /** The items in rising order, unless there are more than `most`. */
  list(most: number): Int32Array | undefined {
    const { words } = this;
    let count = 0;
    for (let i = 0; i < words.length && count <= most; i++) count += countBits(words[i]);
    if (count > most) return undefined;
    const items = new Int32Array(count);
    let next = 0;
    for (let i = 0; i < words.length; i++) {
      for (let word = words[i]; word !== 0; word &= word - 1) items[next++] = 32 * i + 31 - Math.clz32(word & -word);
    }
    return items;
  }
}
