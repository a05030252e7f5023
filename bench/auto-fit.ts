/**
 * The time and the memory of Auto's `fit`, with no options but the threads. With COPIES, the log is repeated under new
 * user ids. Run it once for each setting, since a process has one peak of memory.
 *
 *   npx tsx bench/auto-fit.ts DATA [THREADS] [COPIES]
 */
import { IdMap, readInteractions, type Dataset } from '@rec/data';
import { Auto } from '@rec/models';
import { processorSeconds } from './results/limited-fit';
import { peakMegabytes } from './support';

const [file, threads = '2', copies = '1'] = process.argv.slice(2);

function repeated(data: Dataset, count: number): Dataset {
  const { length } = data.events;
  const tiled = <Values extends Int32Array | Float32Array | Float64Array>(values: Values, step = 0): Values => {
    const all = new (values.constructor as new (length: number) => Values)(count * values.length);
    for (let at = 0; at < all.length; at++)
      all[at] = values[at % values.length] + step * Math.floor(at / values.length);
    return all;
  };
  return {
    users: new IdMap(Array.from({ length: count * data.users.size }, (_, user) => user)),
    items: data.items,
    titles: data.titles,
    offsets: Int32Array.from([0, ...tiled(data.offsets.subarray(1), length)]),
    events: tiled(data.events),
    times: data.times && tiled(data.times),
    quantities: data.quantities && tiled(data.quantities),
    baskets: data.baskets && tiled(data.baskets, length),
  };
}

const data = repeated(await readInteractions(file), Number(copies));
const before = processorSeconds();
const { seconds } = await new Auto({ threads: Number(threads) }).fit(data);
const busy = processorSeconds() - before;
console.log(
  `${data.events.length} events, ${threads} threads: ${seconds.toFixed(1)} s, ${busy.toFixed(1)} s of processor time, ${peakMegabytes().toFixed(0)} MB`,
);
