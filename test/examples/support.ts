import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const root = join(__dirname, '../..');
export const nodeArguments = (example: string, args: string[]) => ['--import', 'tsx', `examples/${example}`, ...args];

export function runExample(example: string, ...args: string[]) {
  return spawnSync(process.execPath, nodeArguments(example, args), { cwd: root, encoding: 'utf8' });
}

/** What an example prints, if it succeeds. */
export function outputOf(example: string, ...args: string[]): string {
  const { status, stdout, stderr } = runExample(example, ...args);
  if (status !== 0) throw new Error(`${example} exited with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

const TOPICS = ['Birds', 'Chess', 'Comets', 'Dunes', 'Ferns', 'Jazz', 'Knots', 'Rivers', 'Tides', 'Wolves', 'Yeast'];
export const book = (series: number, volume: number) => `00${series}-${volume}`;
export const HOSTILE_TITLE = '<img src=x onerror=alert(1)> & \u001b[31mBirds volume 6';

/** Each reader borrows two series of six books, in order. */
export function loans(series = TOPICS.length): string {
  const rows = Array.from({ length: 110 }, (_, reader) =>
    [reader % series, (reader + 1 + Math.floor(reader / series)) % series].flatMap((s) =>
      [1, 2, 3, 4, 5, 6].map((volume) => `r${reader},${book(s, volume)}\n`),
    ),
  );
  return `user_id,item_id\n${rows.flat().join('')}`;
}

/** A user's own files, with nothing in common with the grocery log. They last for the tests of one file. */
export function library() {
  const folder = mkdtempSync(join(tmpdir(), 'rec-library-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const events = join(folder, 'loans.csv');
  const items = join(folder, 'books.csv');
  const books = TOPICS.flatMap((topic, s) => [1, 2, 3, 4, 5, 6].map((v) => `${book(s, v)},${topic} volume ${v}\n`));
  writeFileSync(events, loans());
  writeFileSync(items, `item_id,title\n${books.join('').replace('Birds volume 6', HOSTILE_TITLE)}`);
  return { folder, events, items };
}
