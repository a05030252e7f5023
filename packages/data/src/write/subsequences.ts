import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Id } from '../dataset/id-map';
import type { Dataset } from '../dataset/types';
import { DataError } from '../errors';
import { printable, show } from '../wording';
import { checkOptions, checkValue, text } from '../options';
import { TARGETS } from '../training/batch';
import { SUBSEQUENCE_RULES, subsequences, type SubsequenceOptions } from '../training/subsequences';
import { csvWriter } from './csv';
import { writeOutput } from './output';

interface WriteOptions extends SubsequenceOptions {
  /** `'all'` (default): every item but the first is a target. `'last'`: only the last is. */
  targets?: 'all' | 'last';
}

interface Format {
  header: string;
  line(user: Id, items: Id[], targets: Id[]): string;
}

const CHUNK_CHARACTERS = 65_536;

const exact = (id: Id): string | number => (typeof id === 'bigint' ? String(id) : id);
/** JSON leaves some control characters raw; their escapes are valid JSON too. */
const json = (value: unknown): string => printable(JSON.stringify(value));

function word(id: Id): Id {
  if (typeof id !== 'string' || /^[^\s\p{Cc}]+$/u.test(id)) return id;
  throw new DataError(`The id ${show(id)} cannot be written in a list that spaces separate. Write to a .jsonl file.`);
}

async function formatOf(name: string): Promise<Format> {
  if (/\.(jsonl|ndjson)$/.test(name)) {
    return {
      header: '',
      line: (user, items, targets) => json({ user: exact(user), items: items.map(exact), targets: targets.map(exact) }),
    };
  }
  if (/\.(csv|tsv)$/.test(name)) {
    const row = await csvWriter(name.endsWith('.csv') ? ',' : '\t');
    return {
      header: `${row(['user', 'items', 'targets'])}\n`,
      line: (user, ...lists) => row([exact(user), ...lists.map((ids) => json(ids.map(exact)))]),
    };
  }
  if (/\.(json|parquet|xlsx|zip)$/.test(name)) {
    throw new DataError(
      `${printable(name)} cannot be written. End the name in .txt, .jsonl, .csv or .tsv, with or without .gz.`,
    );
  }
  return { header: '', line: (user, items) => [user, ...items].map(word).join(' ') };
}

/**
 * Writes one row for each fragment of `data`, which should be the training part of a split. The name's ending chooses
 * the format: `.jsonl`, `.csv`, `.tsv`, or else `user item item...`; `.gz` compresses it.
 */
export async function writeSubsequences(
  data: Dataset,
  path: string,
  options: WriteOptions,
): Promise<{ rows: number; targets: number }> {
  checkValue('writeSubsequences: path', path, text);
  checkOptions('writeSubsequences', options, { ...SUBSEQUENCE_RULES, targets: TARGETS });
  const { targets = 'all', ...cutting } = options;
  const { user, start, end } = subsequences(data, cutting);
  const format = await formatOf(path.toLowerCase().replace(/\.gz$/, ''));
  const written = { rows: user.length, targets: 0 };
  function* chunks(): Generator<string> {
    let chunk = format.header;
    for (let f = 0; f < user.length; f++) {
      const items = Array.from(data.events.subarray(start[f], end[f]), (item) => data.items.ids[item]);
      const predicted = items.slice(targets === 'all' ? 1 : -1);
      written.targets += predicted.length;
      chunk += `${format.line(data.users.ids[user[f]], items, predicted)}\n`;
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
    yield chunk;
  }
  async function* packed(): AsyncGenerator<Buffer> {
    yield* pipeline(chunks(), createGzip(), () => {});
  }
  await writeOutput(path, /\.gz$/i.test(path) ? packed() : chunks());
  return written;
}
