import { REQUEST_WIDTH, ROW_WIDTH } from './columns';

/** No source adds more than its quota, and the quotas sum to less than this. */
export const CAPACITY = 400;
const OPEN = -1;
const BARRED = -2;

/** The candidates of one request, and their features. It is filled anew for each request. */
export class Shortlist {
  readonly items = new Int32Array(CAPACITY);
  /** [candidates, ROW_WIDTH] */
  readonly rows = new Float32Array(CAPACITY * ROW_WIDTH);
  readonly request = new Float32Array(REQUEST_WIDTH);
  /** For each item of the catalogue, where its row starts in `rows`, or a negative number if it has none. */
  readonly rowOf: Int32Array;
  size = 0;
  /** The network's highest score among the new items that have events. */
  bestNetworkScore = 0;
  private barred: number[] = [];

  constructor(catalogueSize: number) {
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
    if (!this.isOpen(item)) return;
    this.rowOf[item] = this.size * ROW_WIDTH;
    this.items[this.size++] = item;
  }

  clear(): void {
    for (let place = 0; place < this.size; place++) this.rowOf[this.items[place]] = OPEN;
    for (const item of this.barred) this.rowOf[item] = OPEN;
    this.rows.fill(0, 0, this.size * ROW_WIDTH);
    this.request.fill(0);
    this.size = 0;
    this.bestNetworkScore = 0;
    this.barred = [];
  }
}
