import type { Card } from './card';
import { aligned, partOf, WORD_BYTES, type Region } from './region';

const BLOCK_WORDS = 2 ** 18;

/** Gathers the sizes and short lists of many dispatches in one block, which goes to the card in one write. */
export class Staging {
  readonly integers: Int32Array;
  readonly floats: Float32Array;
  private block?: Region;
  private used = 0;
  /** Those that have been written, and that commands may yet be recorded with. */
  private readonly full: Region[] = [];

  constructor(private readonly card: Card) {
    this.integers = new Int32Array(Math.min(BLOCK_WORDS, card.pageWords));
    this.floats = new Float32Array(this.integers.buffer);
  }

  fits(length: number): boolean {
    return length <= this.integers.length / 2;
  }

  /** The caller fills `integers` or `floats` from the region's start on, before it reserves another. */
  reserve(length: number): Region {
    if (this.used + Math.max(1, length) > this.integers.length) this.write();
    this.block ??= this.card.allocate(this.integers.length, 'upload');
    const region = partOf(this.block, this.used, length);
    this.used += aligned(Math.max(1, length));
    return region;
  }

  /** To be called before the commands are submitted. */
  flush(): void {
    this.write();
    for (const block of this.full.splice(0)) this.card.release(block);
  }

  private write(): void {
    if (!this.block) return;
    const bytes = Math.min(this.used, this.integers.length) * WORD_BYTES;
    this.card.device.queue.writeBuffer(this.block.buffers[0], 0, this.integers.buffer, 0, bytes);
    this.full.push(this.block);
    this.block = undefined;
    this.used = 0;
  }
}
