// A second thread for the work that Auto does in JavaScript. Only Node has one.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { HelperThread } from './contract/helper-thread';

/** Nothing in an application's bundle, which lacks the thread's program. */
export function startHelperThread(): HelperThread | undefined {
  const program = import.meta.url && join(dirname(fileURLToPath(import.meta.url)), 'auto-helper.js');
  if (!program || !existsSync(program)) return undefined;
  // The process's own flags might preload a loader, or name a script to evaluate.
  const worker = new Worker(program, { execArgv: [] });
  const failure = once(worker, 'exit').then(() => Promise.reject(new Error("Auto's second thread has stopped.")));
  const waiting: ((answer: unknown) => void)[] = [];
  worker.on('message', (answer) => waiting.shift()!(answer));
  failure.catch(() => {});
  return {
    ask(message) {
      worker.postMessage(message);
      return Promise.race([new Promise((resolve) => waiting.push(resolve)), failure]);
    },
    stop: async () => void (await worker.terminate()),
  };
}
