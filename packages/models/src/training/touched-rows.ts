import { NONE } from '../inputs/collator';

/** Finds the rows of the item table that one step reads, in time that does not grow with the table. */
export class TouchedRows {
  private readonly places: Int32Array;

  constructor(numItems: number) {
    this.places = new Int32Array(numItems).fill(-1);
  }

  /** Returns the distinct items of the lists, and rewrites each list to hold places among those. NONE stays. */
  compact(...lists: Int32Array[]): Int32Array {
    const rows: number[] = [];
    for (const list of lists) {
      for (let i = 0; i < list.length; i++) {
        if (list[i] === NONE) continue;
        if (this.places[list[i]] < 0) this.places[list[i]] = rows.push(list[i]) - 1;
        list[i] = this.places[list[i]];
      }
    }
    for (const row of rows) this.places[row] = -1;
    return Int32Array.from(rows);
  }
}
