import { Worker } from 'node:worker_threads';

/** Calls the function whose source is given with `data`, on a new thread that does not keep the process alive. */
export function startWorker(source: string, data: object): void {
  const program = `(${source})(require('node:worker_threads').workerData)`;
  // The process's own flags might preload a loader, or make the program an ES module.
  const worker = new Worker(program, { eval: true, workerData: data, execArgv: [], env: {} });
  // Its work falls to the other threads.
  worker.on('error', () => {});
  worker.unref();
}
