const CACHE_LINE_BYTES = 64;
const SMALLEST_FLOATS = 16;
const MOST_IDLE_BYTES = 2 ** 30;

/**
 * Recycles tensor storage: a fresh Float32Array must be zeroed and paged in, which takes longer than most kernels.
 * Capacities are powers of two, so that batches of different sizes share buffers. Pages never written cost nothing.
 */
export class BufferPool {
  private readonly idle = new Map<number, Float32Array[]>();
  private readonly wholeOf = new WeakMap<ArrayBufferLike, Float32Array>();
  private idleBytes = 0;

  constructor(private readonly misalignment: (buffer: ArrayBuffer) => number) {}

  /** Uninitialised, and aligned to a cache line. */
  take(length: number): Float32Array {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(length, SMALLEST_FLOATS)));
    const recycled = this.idle.get(capacity)?.pop();
    if (recycled) this.idleBytes -= recycled.byteLength;
    return (recycled ?? this.allocate(capacity)).subarray(0, length);
  }

  owns(values: unknown): values is Float32Array {
    return ArrayBuffer.isView(values) && this.wholeOf.has(values.buffer);
  }

  giveBack(values: Float32Array): void {
    const whole = this.wholeOf.get(values.buffer)!;
    if (this.idleBytes + whole.byteLength > MOST_IDLE_BYTES) return;
    this.idleBytes += whole.byteLength;
    if (!this.idle.get(whole.length)?.push(whole)) this.idle.set(whole.length, [whole]);
  }

  /** Leaves the idle buffers to the garbage collector. */
  trim(): void {
    this.idle.clear();
    this.idleBytes = 0;
  }

  private allocate(capacity: number): Float32Array {
    const buffer = new ArrayBuffer(capacity * Float32Array.BYTES_PER_ELEMENT + CACHE_LINE_BYTES);
    const whole = new Float32Array(buffer, this.misalignment(buffer), capacity);
    this.wholeOf.set(buffer, whole);
    return whole;
  }
}
