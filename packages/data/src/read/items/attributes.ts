import { detach, type IdMap } from '../../dataset/id-map';
import type { AttributeValue, Items } from '../../dataset/items';
import { needsOption, type DataError } from '../../errors';
import { show } from '../../wording';
import type { Reading } from '../reading';
import { isMissing, toText } from '../table/cells';
import { listSplitter } from '../table/lists';
import { columnsFor } from '../table/names';
import { findColumn, type Row, type Table } from '../table/table';

type Values = (AttributeValue | undefined)[];
type Mark = '.' | ',';

const CURRENCY = /^(?:[A-Z]{0,2}\p{Sc}|(?:USD|EUR|GBP|CHF) ) ?| ?\p{Sc}$| (?:USD|EUR|GBP|CHF)$/u;
/** A leading zero, or more digits than a number holds, marks a code. */
const CODE = /^(?:0\d+|\d{16,})$/;
const WITH_POINT = /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?(?:e[-+]?\d+)?$/i;

/** A cell as a number, with this decimal mark and perhaps a currency; NaN if it is none. */
function amountOf(cell: unknown, mark: Mark): number {
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : NaN;
  const text = toText(cell)!.normalize('NFKC').replace('−', '-').replace(CURRENCY, '');
  if (!(mark === '.' ? WITH_POINT : WITH_COMMA).test(text)) return NaN;
  const amount = Number(text.replace(mark === '.' ? /[,'’ ]/g : /[.'’ ]/g, '').replace(',', '.'));
  return Number.isFinite(amount) ? amount : NaN;
}

/** The decimal mark that more of the file's cells show beyond doubt, if either does. */
function usualMark({ sample }: Table): Mark | undefined {
  const cells = sample.flat().filter((cell) => typeof cell === 'string');
  const points = cells.filter((cell) => /^\D{0,4}\d+\.\d\d?\D{0,4}$/.test(cell)).length;
  const commas = cells.filter((cell) => /^\D{0,4}\d+,\d\d?\D{0,4}$/.test(cell)).length;
  if (points === commas) return undefined;
  return points > commas ? '.' : ',';
}

/**
 * The column as numbers, by the decimal mark that fits more of it, if most of it is numbers. The other cells stay text.
 * `cells` holds undefined where a value is missing.
 */
function asNumbers(reading: Reading, table: Table, name: string, cells: unknown[], ids: IdMap): Values | undefined {
  if (cells.some((cell) => typeof cell !== 'number' && CODE.test(toText(cell) ?? ''))) return undefined;
  const read = (mark: Mark): (number | undefined)[] =>
    cells.map((cell) => (cell === undefined ? undefined : amountOf(cell, mark)));
  const amounts = { '.': read('.'), ',': read(',') };
  const failures = (mark: Mark): number => amounts[mark].filter(Number.isNaN).length;
  let mark: Mark = failures(',') < failures('.') ? ',' : '.';
  if (2 * failures(mark) >= cells.filter((cell) => cell !== undefined).length) return undefined;

  const doubtful = amounts['.'].findIndex((amount, row) => !Object.is(amount, amounts[','][row]));
  if (doubtful >= 0 && failures('.') === failures(',')) {
    mark = usualMark(table) ?? '.';
    reading.note(
      `In ${show(name)}, the decimal mark is taken to be '${mark}'. Check values such as ${show(cells[doubtful])}.`,
    );
  }
  const word = amounts[mark].findIndex(Number.isNaN);
  if (word >= 0) {
    reading.note(
      `${failures(mark)} of the values of ${show(name)} are not numbers, and meet no min or max. The first is ${show(cells[word])}, of the item ${show(ids.ids[word])}.`,
    );
  }
  return amounts[mark].map((amount, row) => (Number.isNaN(amount) ? toText(cells[row]) : amount));
}

/** A comma alone makes no list, as 'Smith, Inc.' is one brand. */
const isList = (cell: unknown): boolean =>
  Array.isArray(cell) || (typeof cell === 'string' && /\||^\s*\[.*\]\s*$/s.test(cell));

/** A column as a whole is read as lists, booleans, numbers, or else text. */
function typedColumn(reading: Reading, table: Table, column: number, cells: unknown[], ids: IdMap): Values {
  const name = table.names[column];
  const present = cells.filter((cell) => cell !== undefined);
  const each = (read: (cell: unknown) => AttributeValue): Values =>
    cells.map((cell) => (cell === undefined ? undefined : read(cell)));
  const spaced = name.endsWith(':token_seq');
  if (spaced || present.some(isList) || columnsFor('categories', [name]).flat().length > 0) {
    const split = listSplitter({ ...table, sample: present.map((cell) => [cell]) }, 0, { spaces: spaced });
    return each((cell) => [...new Set(split(cell).flatMap((member) => toText(member) ?? []))]);
  }
  if (present.every((cell) => /^(true|false)$/i.test(toText(cell)!))) return each((cell) => /^t/i.test(toText(cell)!));
  return asNumbers(reading, table, name, cells, ids) ?? each((cell) => toText(cell)!);
}

/** The error of `findColumn` ends by offering other columns, but none can stand in for an attribute. */
function attributeColumn(reading: Reading, table: Table, name: string): number {
  try {
    return findColumn(reading, table, name, 'attributes');
  } catch (error) {
    throw needsOption((error as DataError).hint!.problem, 'attributes', []);
  }
}

/** Collects the named columns from the rows of an item file. */
export function attributeReader(
  reading: Reading,
  table: Table,
  names: readonly string[],
): { add(row: Row): void; finish(ids: IdMap): Items['attributes'] } {
  const rows: Row[] = [];
  const columns = names.map((name) => attributeColumn(reading, table, name));
  const kept = (cell: unknown): unknown => {
    if (isMissing(cell) || (!Array.isArray(cell) && toText(cell) === undefined)) return undefined;
    return typeof cell === 'string' ? detach(cell) : cell;
  };
  return {
    add: (row) => rows.push(columns.map((column) => kept(row[column]))),
    finish(ids) {
      const typed = columns.map((column, i) => {
        const cells = rows.map((row) => row[i]);
        return typedColumn(reading, table, column, cells, ids);
      });
      return Object.fromEntries(names.map((name, i) => [name, typed[i]]));
    },
  };
}
