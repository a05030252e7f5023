// The program of Auto's second thread.
import { parentPort } from 'node:worker_threads';
import type { Placement } from '../../../contract/model';
import { onProcessor } from '../../counting/linear';
import { perform, type Task } from './tasks';

export interface Message {
  task: Task;
  placement: Placement;
  seed: number;
}

async function answer({ task, placement, seed }: Message): Promise<void> {
  parentPort!.postMessage(
    await onProcessor(placement, undefined, (workplace) => perform(task, { ...workplace, seed })),
  );
}

// A failure is left unhandled, which ends the thread and hands the error to the one that started it.
let latest = Promise.resolve();
parentPort!.on('message', (message: Message) => {
  latest = latest.then(() => answer(message));
});
