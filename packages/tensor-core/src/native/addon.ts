import { BufferPool, CACHE_LINE_BYTES } from './buffer-pool';

export type KernelArgument = number | Float32Array | Int32Array | undefined;

/** The kernels of native/kernels.cc. Each one's source gives its arguments; a wrong one throws a RangeError. */
export type Kernels = Record<string, (threads: number, ...args: KernelArgument[]) => void>;

/** Kernels that return at once, and run in order on the other threads. */
export interface KernelQueue {
  kernels: Kernels;
  /** Helps until all have run. It throws if one refused its arguments, and those after that one have then not run. */
  finish(): void;
}

export interface Addon {
  /** The builds that this processor can run, fastest first. */
  instructionSets: Record<string, Kernels>;
  queue?: Pick<KernelQueue, 'finish'> & Pick<Addon, 'instructionSets'>;
  misalignment(buffer: ArrayBuffer): number;
}

export function addonPool({ misalignment }: Addon): BufferPool {
  return new BufferPool({
    enclosed: false,
    allocate(floats) {
      const buffer = new ArrayBuffer(floats * Float32Array.BYTES_PER_ELEMENT + CACHE_LINE_BYTES);
      return new Float32Array(buffer, misalignment(buffer), floats);
    },
  });
}
