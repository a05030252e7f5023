import { BufferPool } from './buffer-pool';
import { Faults, tooLarge } from './faults';
import { WORD_BYTES, type Region } from './region';
import { Shelf } from './shelf';

/** The flags of GPUBufferUsage. */
const USAGE = { mapRead: 1, copyFrom: 4, copyTo: 8, uniform: 64, storage: 128 };
const MAP_TO_READ = 1;
/** Kernels count elements in 32 bits. */
const LONGEST_ARRAY = 2 ** 32 - 2 ** 24;
const LARGEST_BUFFER_BYTES = 2 ** 31;

/** Work that is put off, so that more of its kind can join it. It uses these regions and no others. */
export interface Deferred {
  regions: Set<Region>;
  record(): void;
}

/** A WebGPU device with its memory. Commands gather in one command buffer, which is submitted when a result is read. */
export class Card {
  readonly faults: Faults;
  readonly pool: BufferPool;
  readonly shelf: Shelf;
  /** The longest array that one buffer holds, beside one spare word. */
  readonly pageWords: number;
  deferred?: Deferred;
  /** Is called just before each submission. */
  beforeSubmit?: () => void;
  private readonly readBackPool: BufferPool;
  private encoder?: GPUCommandEncoder;
  private computePass?: GPUComputePassEncoder;
  /** The submission that the reads of this moment share, and its check. */
  private submission?: Promise<{ checked: Promise<void> }>;

  constructor(readonly device: GPUDevice) {
    const { maxBufferSize, maxStorageBufferBindingSize } = device.limits;
    const words = Math.floor(Math.min(maxBufferSize, maxStorageBufferBindingSize, LARGEST_BUFFER_BYTES) / WORD_BYTES);
    this.pageWords = words - 1;
    this.faults = new Faults(device);
    this.pool = new BufferPool(device, USAGE.storage | USAGE.uniform | USAGE.copyFrom | USAGE.copyTo, words);
    this.readBackPool = new BufferPool(device, USAGE.mapRead | USAGE.copyTo, words);
    this.shelf = new Shelf(this, this.pageWords);
  }

  /** Uninitialised. */
  allocate(length: number, purpose: 'commands' | 'upload' = 'commands'): Region {
    if (length <= this.pageWords) return { buffers: [this.pool.take(length, purpose)], start: 0, length };
    if (length > LONGEST_ARRAY) throw this.tooLarge('An op', length);
    const buffers = this.pageLengths(length).map((words) => this.pool.take(words + 1, purpose));
    return { buffers, start: 0, length };
  }

  release(region: Region): void {
    if (this.deferred?.regions.has(region)) this.recordDeferred();
    if (this.shelf.holds(region)) this.shelf.giveBack(region);
    else for (const buffer of region.buffers) this.pool.giveBack(buffer);
  }

  pageLengths(length: number): number[] {
    const pages = Math.ceil(length / this.pageWords);
    return Array.from({ length: pages }, (_, page) => Math.min(this.pageWords, length - page * this.pageWords));
  }

  tooLarge(what: string, length: number): RangeError {
    return tooLarge(what, length * WORD_BYTES, this.pageWords * WORD_BYTES);
  }

  upload(values: Float32Array | Int32Array): Region {
    const region = this.allocate(values.length, 'upload');
    region.buffers.forEach((buffer, page) => {
      const part = values.subarray(page * this.pageWords, (page + 1) * this.pageWords);
      if (part.length > 0) this.device.queue.writeBuffer(buffer, 0, part.buffer, part.byteOffset, part.byteLength);
    });
    return region;
  }

  /** The two regions must be in different buffers. */
  copy(from: Region, fromIndex: number, to: Region, toIndex: number, length: number): void {
    if (this.deferred?.regions.has(from) || this.deferred?.regions.has(to)) this.recordDeferred();
    const { pageWords } = this;
    for (let done = 0; done < length;) {
      const source = from.start + fromIndex + done;
      const destination = to.start + toIndex + done;
      const words = Math.min(length - done, pageWords - (source % pageWords), pageWords - (destination % pageWords));
      this.outsidePass().copyBufferToBuffer(
        from.buffers[Math.floor(source / pageWords)],
        (source % pageWords) * WORD_BYTES,
        to.buffers[Math.floor(destination / pageWords)],
        (destination % pageWords) * WORD_BYTES,
        words * WORD_BYTES,
      );
      done += words;
    }
  }

  /** The pass in which the next dispatch goes. `recordDeferred` comes first. */
  pass(): GPUComputePassEncoder {
    this.encoder ??= this.device.createCommandEncoder();
    this.computePass ??= this.encoder.beginComputePass();
    return this.computePass;
  }

  recordDeferred(): void {
    const { deferred } = this;
    this.deferred = undefined;
    deferred?.record();
  }

  /** The region as the commands so far leave it. It rejects if any of them failed. */
  async read(region: Region): Promise<ArrayBuffer> {
    this.faults.throwIfAny();
    const lengths = this.pageLengths(region.length);
    const buffers = lengths.map((words) => this.readBackPool.take(words, 'commands'));
    this.copy(region, 0, { buffers, start: 0, length: region.length }, 0, region.length);
    const { checked } = await this.submitSoon();
    const mapping = Promise.all(buffers.map((buffer) => buffer.mapAsync(MAP_TO_READ)));
    const [mapped, verdict] = await Promise.allSettled([mapping, checked]);
    if (verdict.status === 'fulfilled' && mapped.status === 'rejected') this.faults.noteLoss(mapped.reason.message);
    this.faults.throwIfAny();
    const bytes = new Uint8Array(region.length * WORD_BYTES);
    buffers.forEach((buffer, page) => {
      const range = buffer.getMappedRange(0, lengths[page] * WORD_BYTES);
      bytes.set(new Uint8Array(range), page * this.pageWords * WORD_BYTES);
      buffer.unmap();
      this.readBackPool.giveBack(buffer);
    });
    return bytes.buffer;
  }

  submit(): void {
    this.recordDeferred();
    this.beforeSubmit?.();
    if (this.encoder) this.device.queue.submit([this.outsidePass().finish()]);
    this.encoder = undefined;
    this.pool.settle();
    this.readBackPool.settle();
  }

  /** Frees the idle buffers. */
  trim(): void {
    this.submit();
    this.pool.settle(0);
    this.readBackPool.settle(0);
  }

  private submitSoon(): Promise<{ checked: Promise<void> }> {
    this.submission ??= Promise.resolve().then(() => {
      this.submission = undefined;
      this.submit();
      return { checked: this.faults.check() };
    });
    return this.submission;
  }

  private outsidePass(): GPUCommandEncoder {
    this.computePass?.end();
    this.computePass = undefined;
    this.encoder ??= this.device.createCommandEncoder();
    return this.encoder;
  }
}
