/** rec's side of sasrec-epoch.ts: trains the job in the given file, and prints a line of JSON for each epoch. */
import { leaveOneOut, readInteractions } from '@rec/data';
import { SASRec } from '@rec/models';
import { readFileSync } from 'node:fs';

const { data, options, threads, epochs } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const { train, valid } = leaveOneOut(await readInteractions(data));
await new SASRec({ ...options, threads, device: 'native' }).fit(train, {
  valid,
  epochs,
  onEpoch: ({ seconds, loss }) =>
    console.log(JSON.stringify({ seconds, loss, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 })),
});
