import { readFile } from 'node:fs/promises';
import { toDataset } from '../dataset/to-dataset';
import type { Dataset, Interaction } from '../dataset/types';
import { DataError } from '../errors';

export interface ReadOptions {
  columns?: { user?: string; item?: string; time?: string };
}

/** Reads a file with one line per user, a CSV file without quotes, or events. */
export async function readInteractions(
  source: string | Iterable<Interaction> | AsyncIterable<Interaction>,
  options: ReadOptions = {},
): Promise<Dataset> {
  const events: Interaction[] = [];
  if (typeof source !== 'string') {
    for await (const event of source) events.push(event);
    return toDataset(events);
  }
  const lines = (await readFile(source, 'utf8')).trim().split(/\r?\n/);
  if (!lines[0].includes(',')) {
    for (const [user, ...items] of lines.map((line) => line.trim().split(/\s+/))) {
      for (const item of items) events.push({ user, item });
    }
    return { ...toDataset(events), source: { format: 'sequences', columns: {}, skipped: [] } };
  }
  const [header, ...rows] = lines.map((line) => line.split(','));
  const find = (role: 'user' | 'item' | 'time'): number =>
    header.findIndex((name) => name.startsWith(options.columns?.[role] ?? role));
  const [user, item, time] = [find('user'), find('item'), find('time')];
  if (user < 0 || item < 0) throw new DataError(`${source} needs a user and an item column (found: ${header}).`);
  const data = toDataset(rows.map((row) => ({ user: row[user], item: row[item], time: row[time] })));
  return { ...data, source: { format: 'csv', columns: { user: header[user], item: header[item] }, skipped: [] } };
}
