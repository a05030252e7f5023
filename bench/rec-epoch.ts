/** rec's side of epoch.ts: trains the job in the given file, and prints a line of JSON for each epoch. */
import { leaveOneOut, readInteractions } from '@rec/data';
import { MODELS } from '@rec/models';
import { readFileSync } from 'node:fs';

const { data, model, options, threads, epochs } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const { train, valid } = leaveOneOut(await readInteractions(data));
await new MODELS[model]({ ...options, threads, device: 'native' } as never).fit(train, {
  valid,
  epochs,
  onEpoch: ({ seconds, loss }) =>
    console.log(JSON.stringify({ seconds, loss, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 })),
});
