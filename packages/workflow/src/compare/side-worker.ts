// The program of the thread that side-thread.ts starts.
import { IdMap } from '@rec/data';
import { MODELS } from '@rec/models';
import { parentPort } from 'node:worker_threads';
import { planSearch } from '../search/plan';
import { assess } from './assess';
import { withIdMaps, type SideJob } from './side-thread';

parentPort!.once('message', async ({ model, options, experiment: received, maxQueries }: SideJob) => {
  const experiment = withIdMaps(received, ({ ids }) => new IdMap(ids));
  const plan = { ...planSearch(model, MODELS[model], options), named: false };
  parentPort!.postMessage(await assess(plan, experiment, { maxQueries }));
});
