import { needsOption } from '../../errors';
import { show } from '../../wording';
import type { ReadOptions } from '../options';
import type { Reading } from '../reading';
import { hasDigit, isBlank, isUnixTime, isWrittenDate } from '../table/cells';
import { columnsFor } from '../table/names';
import { shareOf, usualWidth, type Row, type Rows, type Table } from '../table/table';
import { looksLikeFragments } from '../events/fragment-rows';

type Layout = NonNullable<ReadOptions['layout']>;

const allDifferent = (values: unknown[]): boolean => new Set(values).size === values.length;
const withoutPadding = (row: Row): Row => row.slice(0, row.findLastIndex((cell) => !isBlank([cell])) + 1);

/** Whether lines without a header are a user and a fragment of that user's history. Windows look much like events. */
function holdsFragments({ headed, sample }: Table): boolean {
  const rows = sample.map(withoutPadding);
  if (headed || rows.some((row) => row.length < 3)) return false;
  return looksLikeFragments(rows.map(([user, ...items]) => [String(user), items]));
}

/** Whether the lines of a grid are events or whole histories. */
function detectLayout(reading: Reading, table: Table): Layout {
  const rows = table.sample.map(withoutPadding);
  const { share } = usualWidth(rows);
  if (table.headed) {
    const listed = table.names.length === 2 && columnsFor('items', table.names).flat().includes(1);
    return listed && rows.some((row) => row.length > 2) ? 'sequences' : 'events';
  }
  if (rows.every((row) => row.length < 2)) {
    throw needsOption(
      `${reading.name} has one value a line (such as ${show(rows[0][0])}), but a user and an item are needed. If there is a separator, name it.`,
      'delimiter',
      [],
    );
  }
  const timed = shareOf(
    rows.slice(0, 200),
    (row) => row.slice(0, 8).some(isWrittenDate) || (row.slice(2).some(isUnixTime) && !row.slice(1).every(isUnixTime)),
  );
  if (timed > 0.5 || rows.every((row) => row.length <= 2)) return 'events';
  const firsts = rows.map((row) => row[0]);
  if (share >= 0.9 && !allDifferent(firsts)) return 'events';
  const numbered = shareOf(firsts, hasDigit) > 0.9;
  if (!allDifferent(firsts) || (table.format !== 'text' && !(share < 0.9 && numbered)))
    throw unclear(reading, 'has no header');
  if (share >= 0.9 && firsts.every(isUnixTime))
    throw unclear(reading, 'has no header, and its lines seem to start with a time');
  if (numbered) return 'sequences';
  const later = new Set(rows.flatMap((row) => row.slice(1)));
  if (firsts.some((first) => later.has(first)))
    throw unclear(reading, 'has lines that start with what is an item elsewhere');
  reading.note("The first word of each line was taken as the user. If it is an item, choose the layout 'lists'.");
  return 'sequences';
}

function unclear(reading: Reading, why: string): Error {
  const problem = `${reading.name} ${why}. A line could be a user and that user's items (sequences), items alone (lists), or one event (events).`;
  return needsOption(problem, 'layout', ['sequences', 'lists', 'events']);
}

/** A table whose lines are histories, as one with a list of items in each row. */
function historyTable(
  reading: Reading,
  table: Table,
  { hasUser, guessed }: { hasUser: boolean; guessed: boolean },
): Table {
  const convert = (row: Row): Row => {
    const items = row.slice(hasUser ? 1 : 0).filter((cell) => !isBlank([cell]));
    return hasUser ? [row[0], items] : [items];
  };
  async function* batches(): AsyncGenerator<Rows> {
    const users = new Set<unknown>();
    for await (const { rows, lines } of table.batches) {
      for (const [i, [user]] of guessed ? rows.entries() : []) {
        if (users.has(user))
          throw unclear(reading, `has ${show(user)} at the start of several lines, such as line ${lines[i]}`);
        users.add(user);
      }
      yield { rows: rows.map(convert), lines };
    }
  }
  const layout = hasUser ? 'sequences' : 'lists';
  const names = hasUser ? ['user', 'items'] : ['items'];
  return {
    ...table,
    format: layout,
    layout,
    names,
    mayGrow: false,
    headed: true,
    kind: 'records',
    sample: table.sample.map(convert),
    batches: batches(),
  };
}

/** The table as it is if its rows are events, and otherwise with each line's items gathered in one cell. */
export function applyLayout(reading: Reading, table: Table, options: ReadOptions): Table {
  if (table.kind !== 'grid') return table;
  const chosen = Object.values(options.columns ?? {}).some((choice) => choice !== undefined && choice !== false);
  const isOneHistory = options.columns?.user === false && table.names.length === 1;
  if (!options.layout && !chosen && options.fragments !== false && holdsFragments(table))
    return historyTable(reading, table, { hasUser: true, guessed: false });
  const layout = options.layout ?? (chosen || isOneHistory ? 'events' : detectLayout(reading, table));
  return layout === 'events'
    ? table
    : historyTable(reading, table, { hasUser: layout === 'sequences', guessed: !options.layout });
}
