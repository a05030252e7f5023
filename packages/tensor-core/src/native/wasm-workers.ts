/** Starts the threads that share the WebAssembly kernels' work. Their other half is native/wasm/threads.h. */
import { startWorker } from '#platform';
import type { Heap } from './buffer-pool';

const STACK_FLOATS = 2 ** 16;

/**
 * All that a worker runs. It is text, because a bundler would not carry a file of its own along, and might make a
 * function's source depend on the rest of the bundle.
 */
const WORKER_SOURCE = `({ module, memory, stackTop, thread }) => {
  const unused = () => 0;
  const env = { memory, logf: Math.log, scratch: unused, hire: unused };
  const { exports } = new WebAssembly.Instance(module, { env });
  exports.__stack_pointer.value = stackTop;
  try {
    exports.serve(thread);
  } catch {
    exports.abandonPart();
  }
}`;

/** Returns a function that starts workers until there are `count`. The kernels run all the same if one never starts. */
export function workerHirer(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  heap: Heap,
): (count: number) => void {
  let hired = 0;
  return (count) => {
    while (hired < count) {
      hired++;
      try {
        const stack = heap.allocate(STACK_FLOATS);
        const stackTop = stack.byteOffset + stack.byteLength;
        startWorker(WORKER_SOURCE, { module, memory, stackTop, thread: hired });
      } catch {
        // There is no room for a stack, or a page's content security policy forbids the worker.
      }
    }
  };
}
