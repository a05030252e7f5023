/** The worker thread: reads the files as they are now, trains, and saves the model. */
import { readInteractions, readItems } from '@rec/data';
import { Auto } from '@rec/models';
import { availableParallelism } from 'node:os';
import { workerData } from 'node:worker_threads';
import type { Job } from './train-in-worker';

const { eventsFile, itemsFile, epochs, modelFile } = workerData as Job;
const data = await readInteractions(eventsFile);
const items = itemsFile ? await readItems(itemsFile) : undefined;

const threads = Math.min(8, Math.max(1, availableParallelism() - 1)); // one processor is left for the requests
const model = new Auto({ seed: 1, threads });
await model.fit(data, { items, epochs });
await model.save(modelFile); // replaces the file in one step
