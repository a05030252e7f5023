import { powerOfTwoFor, WORD_BYTES } from './region';

const MOST_IDLE_BYTES = 2 ** 30;
/** Above this many words, doubling would waste too much, and each doubling has several classes. */
const LARGEST_COARSE_CLASS = 2 ** 22;
const CLASSES_PER_DOUBLING = 8;

function sizeClassOf(words: number): number {
  const power = powerOfTwoFor(words);
  const step = power / 2 / CLASSES_PER_DOUBLING;
  return power <= LARGEST_COARSE_CLASS ? power : Math.ceil(words / step) * step;
}

/** Recycles buffers of one usage by size class, so that batches of different sizes share them. */
export class BufferPool {
  /** Of all its buffers, idle or not. */
  bytes = 0;
  private idleBytes = 0;
  /** By size in bytes. Commands that have not been submitted may still use the `recent` ones. */
  private readonly idle = new Map<number, { settled: GPUBuffer[]; recent: GPUBuffer[] }>();
  /** Reading a property of a buffer is a call into the driver's binding. */
  private readonly sizes = new WeakMap<GPUBuffer, number>();

  constructor(
    private readonly device: GPUDevice,
    private readonly usage: number,
    private readonly mostWords: number,
  ) {}

  /** An upload takes effect before all commands that have not been submitted, so it needs a buffer that none uses. */
  take(words: number, purpose: 'commands' | 'upload'): GPUBuffer {
    const size = Math.min(sizeClassOf(words), this.mostWords) * WORD_BYTES;
    const idle = this.idle.get(size);
    const used = (purpose === 'commands' && idle?.recent.pop()) || idle?.settled.pop();
    if (used) {
      this.idleBytes -= size;
      return used;
    }
    if (!idle) this.idle.set(size, { settled: [], recent: [] });
    const fresh = this.device.createBuffer({ size, usage: this.usage });
    this.sizes.set(fresh, size);
    this.bytes += size;
    return fresh;
  }

  giveBack(buffer: GPUBuffer): void {
    const size = this.sizes.get(buffer)!;
    this.idleBytes += size;
    this.idle.get(size)!.recent.push(buffer);
  }

  /** To be called when all commands have been submitted. It frees the idle buffers if they exceed `mostIdleBytes`. */
  settle(mostIdleBytes = MOST_IDLE_BYTES): void {
    for (const { settled, recent } of this.idle.values()) settled.push(...recent.splice(0));
    if (this.idleBytes <= mostIdleBytes) return;
    for (const { settled } of this.idle.values()) for (const buffer of settled.splice(0)) buffer.destroy();
    this.bytes -= this.idleBytes;
    this.idleBytes = 0;
  }
}
