/** The worker thread: reads the files as they are now, trains, and hands the model over as bytes. */
import { readInteractions, readItems } from '@rec/data';
import { SASRec } from '@rec/models';
import { availableParallelism } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import type { Input } from '../support/command-line';

const { eventsFile, itemsFile, epochs } = workerData as Input;
const data = await readInteractions(eventsFile);
const items = itemsFile ? await readItems(itemsFile) : undefined;

const threads = Math.min(8, Math.max(1, availableParallelism() - 1)); // one processor is left for the requests
const model = new SASRec({ seed: 1, threads });
await model.fit(data, { items, epochs });

const bytes = await model.toBytes();
parentPort!.postMessage(bytes, [bytes.buffer as ArrayBuffer]);
