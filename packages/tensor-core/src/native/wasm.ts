/** Runs the WebAssembly build of the kernels, whose other half is native/wasm/module.cc. */
import { readWasm } from '#platform';
import type { KernelArgument, Kernels } from './addon';
import { BufferPool, CACHE_LINE_BYTES, type Heap } from './buffer-pool';
import { workerHirer } from './wasm-workers';

export interface WasmKernels {
  kernels: Kernels;
  pool: BufferPool;
}

interface Exports {
  kernelName(kernel: number): number;
  begin(threads: number): void;
  push(kind: number, number: number, address: number): void;
  run(kernel: number): number;
  badArgument(): number;
}

const KINDS = { none: 0, number: 1, floats: 2, indices: 3 }; // as in native/abi.h
const PAGE_BYTES = 2 ** 16;
/** Room for the module's stack and constants. Tensors come after it. */
const FIRST_PAGES = 32;

/** A shared memory reserves its largest size at once, and a phone may refuse 4 GiB. */
function createMemory(maximum = 2 ** 32 / PAGE_BYTES): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: FIRST_PAGES, maximum, shared: true });
  } catch (error) {
    if (maximum * PAGE_BYTES <= 2 ** 27) throw error;
    return createMemory(maximum / 2);
  }
}

function heapIn(memory: WebAssembly.Memory): Heap {
  let top = FIRST_PAGES * PAGE_BYTES;
  return {
    enclosed: true,
    allocate(floats) {
      const start = top;
      const bytes = Math.max(CACHE_LINE_BYTES, floats * Float32Array.BYTES_PER_ELEMENT);
      const lacking = start + bytes - memory.buffer.byteLength;
      try {
        if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
      } catch (cause) {
        const advice = 'Lower batchSize or dim, or use the native kernels.';
        throw new RangeError(`WebAssembly's memory, 4 GiB at most, has no room for ${bytes} more bytes. ${advice}`, {
          cause,
        });
      }
      top += bytes;
      return new Float32Array(memory.buffer, start, floats);
    },
  };
}

async function instantiate(): Promise<WasmKernels> {
  const memory = createMemory();
  const pool = new BufferPool(heapIn(memory));
  const borrowed: Float32Array[] = [];
  const borrow = (length: number): Float32Array => borrowed[borrowed.push(pool.take(length)) - 1];
  const module = await WebAssembly.compile(await readWasm());
  const scratch = (floats: number): number => borrow(floats).byteOffset;
  const env = { memory, logf: Math.log, scratch, hire: workerHirer(module, memory, pool.heap) };
  const wasm = (await WebAssembly.instantiate(module, { env })).exports as unknown as Exports;

  function textAt(address: number): string {
    const bytes = new Uint8Array(memory.buffer, address);
    return String.fromCharCode(...bytes.subarray(0, bytes.indexOf(0)));
  }

  /** Returns the copy that the kernel gets of a Float32Array from outside the memory. */
  function push(arg: KernelArgument): Float32Array | undefined {
    if (arg === undefined || typeof arg === 'number')
      return void wasm.push(arg === undefined ? KINDS.none : KINDS.number, arg ?? 0, 0);
    const type = arg?.[Symbol.toStringTag];
    if (type !== 'Float32Array' && type !== 'Int32Array')
      throw new RangeError('An argument of a kernel must be a number, a Float32Array or an Int32Array.');
    const inside = type === 'Float32Array' && pool.owns(arg);
    const { buffer, byteOffset, length } = inside ? arg : borrow(arg.length);
    wasm.push(type === 'Int32Array' ? KINDS.indices : KINDS.floats, length, byteOffset);
    if (inside || length === 0) return undefined;
    if (type === 'Int32Array') return void new Int32Array(buffer, byteOffset, length).set(arg);
    borrowed.at(-1)!.set(arg);
    return borrowed.at(-1);
  }

  const kernels: Kernels = {};
  for (let kernel = 0; wasm.kernelName(kernel); kernel++) {
    const name = textAt(wasm.kernelName(kernel));
    kernels[name] = (threads, ...args) => {
      try {
        wasm.begin(typeof threads === 'number' ? threads : 1);
        const copies = args.map(push);
        const problem = wasm.run(kernel);
        if (problem) throw new RangeError(`${name}: ${textAt(wasm.badArgument())} ${textAt(problem)}`);
        copies.forEach((copy, i) => copy && (args[i] as Float32Array).set(copy));
      } finally {
        for (const values of borrowed.splice(0)) pool.giveBack(values);
      }
    };
  }
  return { kernels, pool };
}

let loading: Promise<WasmKernels> | undefined;

export function loadWasm(): Promise<WasmKernels> {
  loading ??= instantiate();
  return loading;
}
