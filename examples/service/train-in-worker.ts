import { Worker } from 'node:worker_threads';
import type { Input } from '../support/command-line';

// On Node 20 a worker does not inherit tsx. Compiled code needs only `new Worker(WORKER_URL, { workerData })`.
const WORKER_URL = new URL('./train-worker.ts', import.meta.url);
const WITH_TSX = `import { register } from ${JSON.stringify(import.meta.resolve('tsx/esm/api'))};
  register();
  await import(${JSON.stringify(WORKER_URL)});`;

export interface Job extends Input {
  modelFile: string;
}

/** Resolves once the model file is written. The thread ends with the training, which frees all its memory. */
export function trainInWorker(workerData: Job): Promise<void> {
  return new Promise((resolve, reject) => {
    new Worker(new URL(`data:text/javascript,${encodeURIComponent(WITH_TSX)}`), { workerData })
      .once('error', reject)
      .once('exit', (code) =>
        code === 0 ? resolve() : reject(new Error(`The training thread ended with code ${code}.`)),
      );
  });
}
