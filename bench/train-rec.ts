/** rec's side of train.ts. It does the job in the given file, with the same clock as pytorch/clock.py. */
import { leaveOneOut, readInteractions } from '@rec/data';
import { MODELS } from '@rec/models';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { peakMegabytes } from './support';

const WARM_UP_STEPS = 10;

const job = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const { train, valid } = leaveOneOut(await readInteractions(job.data, job.reading));
let steps = -WARM_UP_STEPS;
let stepsPerEpoch = 0;
let seconds = 0;
let last = performance.now();

function report(): never {
  console.log(JSON.stringify({ epochSeconds: (seconds * stepsPerEpoch) / steps, megabytes: peakMegabytes() }));
  process.exit();
}

if (job.busy) new Worker('for (;;);', { eval: true, execArgv: [] });
const { threads, device = 'native', precision } = job;
const options = { ...job.options, patience: job.options.epochs, threads, device, precision };
await new MODELS[job.model](options as never).fit(train, {
  valid,
  onStep(step) {
    if (++steps > 0) seconds += (performance.now() - last) / 1000;
    last = performance.now();
    stepsPerEpoch = step.steps;
    if (seconds >= job.seconds || steps === stepsPerEpoch) report();
  },
  onEpoch() {
    last = performance.now();
  },
});
report();
