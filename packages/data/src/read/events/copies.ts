import { Column } from '../../dataset/column';
import type { Dataset } from '../../dataset/types';

/**
 * Finds the events that overlapping pages or exports give twice. The input is cut into sections: its files, and its
 * orders where each is written whole. A line may repeat within a section, but in another section it is a copy.
 */
export class Copies {
  private readonly sectionOfRow = new Column(Int32Array);
  private section = 0;

  startSection(): void {
    this.section++;
  }

  /** Puts a row of the log, which must be the latest, in the current section. */
  add(row: number): void {
    if (this.section === 0) return;
    this.sectionOfRow.padTo(row, 0);
    this.sectionOfRow.push(this.section);
  }

  areTogether(row: number, other: number): boolean {
    return this.sectionOf(row) === this.sectionOf(other);
  }

  /**
   * Clears `keep` for the copies, and returns how many they were. Without an order's id, only an exact time shows that
   * two events are one.
   */
  apply(data: Dataset, rows: Int32Array, keep: Uint8Array, { timesAreExact }: { timesAreExact: boolean }): number {
    const { offsets, baskets, basketIds, times } = data;
    if (this.sectionOfRow.length === 0) return 0;
    const hasOrder = (event: number): boolean => basketIds?.[baskets![event]] !== undefined;
    const belongTogether = (first: number, event: number): boolean => {
      if (hasOrder(first) || hasOrder(event)) return baskets![first] === baskets![event];
      return timesAreExact && times !== undefined && times[first] === times[event];
    };
    let count = 0;
    for (let user = 0; user + 1 < offsets.length; user++) {
      for (let start = offsets[user], end = start + 1; start < offsets[user + 1]; start = end++) {
        let isSplit = false;
        for (; end < offsets[user + 1] && belongTogether(start, end); end++)
          isSplit ||= !this.areTogether(rows[start], rows[end]);
        if (isSplit) count += this.dropCopies(data, rows, keep, start, end);
      }
    }
    return count;
  }

  private sectionOf(row: number): number {
    return row < this.sectionOfRow.length ? this.sectionOfRow.get(row) : 0;
  }

  private dropCopies(data: Dataset, rows: Int32Array, keep: Uint8Array, start: number, end: number): number {
    const firstRows = new Map<string, number>();
    let count = 0;
    for (let event = start; event < end; event++) {
      if (!keep[event]) continue;
      const isReturn = data.quantities !== undefined && data.quantities[event] < 0;
      const key = `${data.events[event]} ${data.eventTypes?.codes[event]} ${data.times?.[event]} ${isReturn}`;
      if (!firstRows.has(key)) firstRows.set(key, rows[event]);
      if (this.areTogether(firstRows.get(key)!, rows[event])) continue;
      keep[event] = 0;
      count++;
    }
    return count;
  }
}
