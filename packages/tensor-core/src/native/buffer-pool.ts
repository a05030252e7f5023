export const CACHE_LINE_BYTES = 64;
const SMALLEST_FLOATS = 16;
const MOST_IDLE_BYTES = 2 ** 30;

/** Where a pool's storage comes from. */
export interface Heap {
  /** Aligned to a cache line. Throws a RangeError if there is no room. */
  allocate(floats: number): Float32Array;
  /** True of WebAssembly's: its kernels can reach no other memory, and the garbage collector frees none of it. */
  readonly enclosed: boolean;
}

const capacityFor = (length: number): number => 2 ** Math.ceil(Math.log2(Math.max(length, SMALLEST_FLOATS)));

/**
 * Recycles tensor storage: a fresh Float32Array must be zeroed and paged in, which takes longer than most kernels.
 * Capacities are powers of two, so that batches of different sizes share buffers. Pages never written cost nothing.
 */
export class BufferPool {
  private readonly idle = new Map<number, Float32Array[]>();
  private readonly buffers = new WeakSet<ArrayBufferLike>();
  private idleBytes = 0;

  constructor(readonly heap: Heap) {}

  /** Uninitialised, and aligned to a cache line. */
  take(length: number): Float32Array {
    const capacity = capacityFor(length);
    let room = this.idle.get(capacity)?.pop();
    if (room) {
      this.idleBytes -= capacity * Float32Array.BYTES_PER_ELEMENT;
    } else {
      room = this.heap.allocate(capacity);
      this.buffers.add(room.buffer);
    }
    return room.length === length ? room : new Float32Array(room.buffer, room.byteOffset, length);
  }

  copyOf(values: Float32Array | Int32Array): Float32Array {
    const copy = this.take(values.length);
    copy.set(values);
    return copy;
  }

  /** True of what `take` returned, and of any view of that. */
  owns(values: unknown): values is Float32Array {
    return ArrayBuffer.isView(values) && this.buffers.has(values.buffer);
  }

  /** Takes back what `take` returned. */
  giveBack(values: Float32Array): void {
    const capacity = capacityFor(values.length);
    const bytes = capacity * Float32Array.BYTES_PER_ELEMENT;
    if (this.idleBytes + bytes > MOST_IDLE_BYTES && !this.heap.enclosed) return;
    this.idleBytes += bytes;
    if (!this.idle.get(capacity)?.push(values)) this.idle.set(capacity, [values]);
  }

  /** Leaves the idle buffers to the garbage collector, where it can have them. */
  trim(): void {
    if (this.heap.enclosed) return;
    this.idle.clear();
    this.idleBytes = 0;
  }
}
