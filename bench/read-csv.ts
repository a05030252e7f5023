// Times readInteractions on generated files shaped like MovieLens 25M's ratings.csv.
//   npm run build -w @rec/data && npx tsx bench/read-csv.ts [ROWS...]
import { closeSync, openSync, statSync, writeSync } from 'node:fs';
import { cpus } from 'node:os';
import { resultOf, scratchFile } from './support';

const ITEMS = 60_000;

/** Users have 20 to 290 ratings, in no order of time, and a few items get most of them. */
function generate(path: string, rows: number): void {
  let state = 1;
  const random = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const file = openSync(path, 'w');
  writeSync(file, 'userId,movieId,rating,timestamp\n');
  for (let user = 1, left = rows; left > 0; user++) {
    const count = Math.min(left, 20 + Math.floor(random() * 271));
    const lines = Array.from({ length: count }, () => {
      const rating = (Math.ceil(random() * 10) / 2).toFixed(1);
      return `${user},${Math.ceil(random() ** 4 * ITEMS)},${rating},${8e8 + Math.floor(random() * 7e8)}\n`;
    });
    writeSync(file, lines.join(''));
    left -= count;
  }
  closeSync(file);
}

/** Runs in a process of its own, so that the peak memory is the reader's. */
const MEASURE = `
  import { readInteractions } from '@rec/data';
  const start = performance.now();
  const data = await readInteractions(process.argv[1]);
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ events: data.events.length, seconds, peak: process.resourceUsage().maxRSS * 1024 }));
`;

const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [2_500_000, 25_000_000];
if (!sizes.every((rows) => Number.isInteger(rows) && rows > 0)) throw new Error('Give numbers of rows.');
const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
const path = scratchFile('ratings.csv');
console.log(`${cpus()[0].model}, Node ${process.version}`);
for (const rows of sizes) {
  generate(path, rows);
  const command = [process.execPath, '--input-type=module', '-e', MEASURE, path];
  const { events, seconds, peak } = resultOf<Record<string, number>>(command);
  if (events !== rows) throw new Error(`Read ${events} of ${rows} rows.`);
  console.log(`${rows} rows, ${megabytes(statSync(path).size)}: ${seconds.toFixed(1)} s, peak ${megabytes(peak)}`);
}
