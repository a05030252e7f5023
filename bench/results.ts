/**
 * Measures the named rows of results/rows.ts, keeps their records, and writes docs/results.md from all the records.
 * It also draws docs/speed.svg from docs/speed.md.
 *
 *   npm run results -- [ROW...] [--data FOLDER] [--checkpoints FOLDER]
 *   npm run results -- --check                    fails if one of them is stale
 */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { speedChart } from './results/chart';
import { measure, type Measurement } from './results/measure';
import { resultsPage } from './results/page';
import { ROWS } from './results/rows';
import { here } from './support';

const { values: flags, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { data: { type: 'string' }, checkpoints: { type: 'string' }, check: { type: 'boolean' } },
});
const unknown = names.find((name) => !Object.hasOwn(ROWS, name));
if (unknown) throw new Error(`There is no row '${unknown}'. The rows: ${Object.keys(ROWS).join(', ')}.`);

const recordOf = (name: string): string => here(`results/records/${name.replace('/', '-')}.json`);
if (flags.checkpoints) mkdirSync(flags.checkpoints, { recursive: true });
for (const name of names) {
  const checkpoint = flags.checkpoints && join(flags.checkpoints, name.replace('/', '-'));
  const record = await measure(ROWS[name], flags.data, checkpoint);
  writeFileSync(recordOf(name), `${JSON.stringify(record, null, 2)}\n`);
}

const measured = Object.keys(ROWS).filter((name) => existsSync(recordOf(name)));
const records = measured.map((name): [string, Measurement] => [name, JSON.parse(readFileSync(recordOf(name), 'utf8'))]);
const filepath = here('../docs/results.md');
const outputs = {
  [filepath]: await format(resultsPage(new Map(records)), { ...(await resolveConfig(filepath)), filepath }),
  [here('../docs/speed.svg')]: speedChart(readFileSync(here('../docs/speed.md'), 'utf8')),
};
for (const [path, text] of Object.entries(outputs)) {
  if (!flags.check) writeFileSync(path, text);
  else if (text !== readFileSync(path, 'utf8')) throw new Error(`${path} is stale. Run: npm run results`);
}
