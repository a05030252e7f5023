// The layout of snap-research/GRID: folders of TFRecord shards for training, evaluation, testing and items.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { show, showList } from '../../wording';
import { fileChunks, openBytes } from '../input/bytes';
import { Reading } from '../reading';
import type { Subject, Table } from '../table/table';
import { recordTable, type Records } from './records';
import { examples, type Example } from './tfrecord';

const FOLDERS = {
  training: ['training', 'train'],
  evaluation: ['evaluation', 'validation', 'valid', 'val'],
  testing: ['testing', 'test'],
  items: ['items'],
};

type Histories = Map<string, string[]>;
/** Passes each record of a part to `visit`, with the file that it is in. */
type Part = (visit: (example: Example, file: Reading) => void) => Promise<void>;

/** The shards directly in a folder; undefined if it has none. */
async function shardsIn(reading: Reading, folder: string): Promise<Part | undefined> {
  const names = (await readdir(folder)).filter((name) => /^[^.].*\.tfrecords?(\.gz)?$/i.test(name));
  if (names.length === 0) return undefined;
  names.sort(new Intl.Collator('en', { numeric: true }).compare);
  return async (visit) => {
    for (const path of names.map((name) => join(folder, name))) {
      await Reading.run(path, reading.options, async (file) => {
        const { chunks } = await openBytes(file, fileChunks(file, path));
        for await (const example of examples(file, chunks)) visit(example, file);
      });
    }
  };
}

function feature(example: Example, name: string, file: Reading): string[] {
  const values = example.get(name);
  if (values) return values;
  throw file.error(
    `has a record without the feature ${name} (found: ${showList([...example.keys()])}). Only GRID's layout is read.`,
  );
}

async function historiesOf(part: Part): Promise<Histories> {
  const histories: Histories = new Map();
  await part((example, file) => {
    const [user] = feature(example, 'user_id', file);
    if (histories.has(user))
      throw file.error(`has a second record for the user ${show(user)}. A folder must have one for each user.`);
    histories.set(user, feature(example, 'sequence_data', file));
  });
  return histories;
}

/** Appends each held-out record's last item. The rest of the record may be cut short, so it only serves as a check. */
function extend(reading: Reading, histories: Histories, heldOut: Histories, name: string): void {
  let extended = 0;
  for (const [user, items] of heldOut) {
    const history = histories.get(user);
    if (!history || items.length === 0) {
      reading.skip(`a record in ${name} with no training record or no item`);
      continue;
    }
    const overlap = Math.min(history.length, items.length - 1);
    for (let back = 1; back <= overlap; back++) {
      if (history.at(-back) === items.at(-1 - back)) continue;
      throw reading.error(
        `has a record in ${name}, for the user ${show(user)}, that does not continue that user's history by one item. ` +
          'Pass the training folder alone.',
      );
    }
    history.push(items[items.length - 1]);
    extended++;
  }
  if (extended === histories.size) return;
  reading.note(
    `${histories.size - extended} users have no record in ${name}, so leave-one-out differs from the folders' split for them.`,
  );
}

async function tableOf(
  reading: Reading,
  format: string,
  subject: Subject,
  main: Part,
  heldOut: [string, Part][] = [],
): Promise<Table> {
  reading.unit = 'record';
  const values: object[] = [];
  if (subject === 'events') {
    const histories = await historiesOf(main);
    for (const [name, part] of heldOut) extend(reading, histories, await historiesOf(part), name);
    for (const [user, items] of histories) values.push({ user_id: user, sequence_data: items });
  } else {
    await main((example, file) => values.push({ id: feature(example, 'id', file)[0], text: example.get('text')?.[0] }));
  }
  async function* records(): AsyncGenerator<Records> {
    yield { values, lines: values.map((_, i) => i + 1) };
  }
  return recordTable(reading, records(), { format, kind: 'records', unnest: false });
}

export function tfRecordTable(reading: Reading, chunks: AsyncIterable<Buffer>, subject: Subject): Promise<Table> {
  return tableOf(reading, 'tfrecord', subject, async (visit) => {
    for await (const example of examples(reading, chunks)) visit(example, reading);
  });
}

/**
 * Whole histories from a GRID folder: the training record, then the targets of evaluation and testing. Leave-one-out
 * then gives the folders' own split.
 */
export async function gridFolderTable(reading: Reading, folder: string, subject: Subject): Promise<Table> {
  const entries = await readdir(folder);
  const part = async (name: keyof typeof FOLDERS): Promise<Part | undefined> => {
    const found = entries.find((entry) => FOLDERS[name].includes(entry.toLowerCase()));
    return found === undefined ? undefined : shardsIn(reading, join(folder, found));
  };
  const wanted = subject === 'events' ? 'training' : 'items';
  const main = (await part(wanted)) ?? (await shardsIn(reading, folder));
  if (!main) {
    throw reading.error(
      `is a folder with no ${wanted}/*.tfrecord.gz (found: ${showList(entries) || 'nothing'}). Pass one file in it.`,
    );
  }
  const heldOut: [string, Part][] = [];
  for (const name of ['evaluation', 'testing'] as const) {
    const shards = await part(name);
    if (shards) heldOut.push([name, shards]);
  }
  return { ...(await tableOf(reading, 'grid', subject, main, heldOut)), hasItems: Boolean(await part('items')) };
}
