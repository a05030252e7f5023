/** It takes no more candidates than this, whatever the quotas. */
export const CAPACITY = 400;
const OPEN = -1;
const BARRED = -2;

/** The candidates of one request, and their features. It is filled anew for each request. */
export class Shortlist {
  readonly items = new Int32Array(CAPACITY);
  /** [candidates, width] */
  readonly rows: Float32Array;
  /** The features that all candidates share. */
  readonly request: Float32Array;
  /** For each item of the catalogue, where its row starts in `rows`, or a negative number if it has none. */
  readonly rowOf: Int32Array;
  size = 0;
  /** How many of the first candidates are the history's own items. */
  seen = 0;
  private barred: number[] = [];

  constructor(
    catalogueSize: number,
    readonly width: number,
    requestWidth: number,
  ) {
    this.rows = new Float32Array(CAPACITY * width);
    this.request = new Float32Array(requestWidth);
    this.rowOf = new Int32Array(catalogueSize).fill(OPEN);
  }

  /** Whether the item is neither on the list nor barred from it. */
  isOpen(item: number): boolean {
    return this.rowOf[item] === OPEN;
  }

  /** Keeps an item off the list, unless it is on it already. */
  bar(item: number): void {
    if (!this.isOpen(item)) return;
    this.rowOf[item] = BARRED;
    this.barred.push(item);
  }

  add(item: number): void {
    if (!this.isOpen(item) || this.size === CAPACITY) return;
    this.rowOf[item] = this.size * this.width;
    this.items[this.size++] = item;
  }

  /** Adds the first `count` of the items that are still open. */
  addFirst(items: readonly number[], count: number): void {
    const full = this.size + count;
    for (let place = 0; place < items.length && this.size < full; place++) this.add(items[place]);
  }

  clear(): void {
    for (let place = 0; place < this.size; place++) this.rowOf[this.items[place]] = OPEN;
    for (const item of this.barred) this.rowOf[item] = OPEN;
    this.rows.fill(0, 0, this.size * this.width);
    this.request.fill(0);
    this.size = 0;
    this.seen = 0;
    this.barred = [];
  }
}
