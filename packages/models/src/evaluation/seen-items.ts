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

  reset(history: Int32Array): void {
    for (const item of this.items) this.isSeen[item] = 0;
    this.items = [];
    for (let i = 0; i < history.length; i++) {
      if (!this.has(history[i])) this.items.push(history[i]);
      this.isSeen[history[i]] = 1;
    }
  }
}
