type NumberArray = Int32Array | Float32Array | Float64Array;

const BLOCK_BITS = 14;
const BLOCK_MASK = (1 << BLOCK_BITS) - 1;

/** A list of numbers that grows by blocks, so that it is never copied and never much larger than its content. */
export class Column<T extends NumberArray> {
  length = 0;
  private blocks: T[] = [];

  constructor(private readonly Type: new (length: number) => T) {}

  push(value: number): void {
    if ((this.length & BLOCK_MASK) === 0) this.blocks.push(new this.Type(BLOCK_MASK + 1));
    this.set(this.length++, value);
  }

  get(index: number): number {
    return this.blocks[index >>> BLOCK_BITS][index & BLOCK_MASK];
  }

  set(index: number, value: number): void {
    this.blocks[index >>> BLOCK_BITS][index & BLOCK_MASK] = value;
  }

  /** Appends `value` until there are `length` entries. */
  padTo(length: number, value: number): void {
    while (this.length < length) this.push(value);
  }

  /** The entries at `order`, or all of them, as one array. The column is left empty. */
  take(order?: Int32Array): T {
    const out = new this.Type(order?.length ?? this.length);
    for (let i = 0; i < out.length; i++) out[i] = this.get(order ? order[i] : i);
    this.clear();
    return out;
  }

  clear(): void {
    this.blocks = [];
    this.length = 0;
  }
}
