// A client for faults.test.ts, on the built package. It sends numbered batches from a given one on, tries each until it
// is acknowledged, and prints what happens. With 'train', it takes the training lock and never lets go.
import { Popularity } from '@rec/models';
import { openSite } from '@rec/site';
import { writeSync } from 'node:fs';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';

const [address, start] = process.argv.slice(2);
const site = await openSite(address);
const say = (line) => writeSync(1, `${line}\n`);

if (start === 'train') {
  const model = Object.assign(new Popularity(), { fit: () => say('training') && sleep(600_000) });
  await site.train(model);
}
for (let batch = Number(start); ;) {
  const events = Array.from({ length: 120 }, (_, line) => ({ id: `${batch}.${line}`, user: 'ann', item: line }));
  try {
    await site.track(events);
    say(`stored ${batch++}`);
  } catch (error) {
    say(`${error.name} ${error.message}`);
    await sleep(50);
  }
}
