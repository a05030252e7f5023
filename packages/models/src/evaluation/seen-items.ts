/** The distinct items of one history after another. A Set for each would cost more than the ranking does. */
export class SeenItems {
  items: number[] = [];
  private readonly isSeen: Uint8Array;

  constructor(catalogueSize: number) {
    this.isSeen = new Uint8Array(catalogueSize);
  }

  has(item: number): boolean {
    return this.isSeen[item] === 1;
  }

  reset(history: ArrayLike<number>, rejected: readonly number[] = []): void {
    for (const item of this.items) this.isSeen[item] = 0;
    this.items = [];
    for (let i = 0; i < history.length; i++) this.add(history[i]);
    for (const item of rejected) this.add(item);
  }

  private add(item: number): void {
    if (!this.has(item)) this.items.push(item);
    this.isSeen[item] = 1;
  }
}
