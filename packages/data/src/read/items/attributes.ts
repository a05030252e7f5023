import { detach, type IdMap } from '../../dataset/id-map';
import type { AttributeValue, Items } from '../../dataset/items';
import { show } from '../../errors';
import type { Reading } from '../reading';
import { isMissing, toText } from '../table/cells';
import { listSplitter } from '../table/lists';
import { columnsFor } from '../table/names';
import { findColumn, type Row, type Table } from '../table/table';

type Values = (AttributeValue | undefined)[];

const CURRENCY = /^(?:[A-Z]{0,2}\p{Sc}|(?:USD|EUR|GBP|CHF) ) ?| ?\p{Sc}$| (?:USD|EUR|GBP|CHF)$/u;
/** A leading zero, or more digits than a number holds, marks a code. */
const CODE = /^0\d|^\d{16,}$/;
const WITH_POINT = /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?(?:e[-+]?\d+)?$/i;

/** A cell as a number, with this decimal mark and perhaps a currency; NaN if it is none. */
function amountOf(cell: unknown, mark: '.' | ','): number {
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : NaN;
  const text = toText(cell)!.normalize('NFKC').replace('−', '-').replace(CURRENCY, '');
  if (CODE.test(text) || !(mark === '.' ? WITH_POINT : WITH_COMMA).test(text)) return NaN;
  const amount = Number(text.replace(mark === '.' ? /[,'’ ]/g : /[.'’ ]/g, '').replace(',', '.'));
  return Number.isFinite(amount) ? amount : NaN;
}

/** The column as numbers, if one decimal mark fits all of it. `cells` holds undefined where a value is missing. */
function asNumbers(reading: Reading, name: string, cells: unknown[]): Values | undefined {
  const read = (mark: '.' | ','): Values | undefined => {
    const amounts: Values = [];
    for (const cell of cells) {
      amounts.push(cell === undefined ? undefined : amountOf(cell, mark));
      if (Number.isNaN(amounts.at(-1))) return undefined;
    }
    return amounts;
  };
  const withPoint = read('.');
  const withComma = read(',');
  const doubtful = withPoint && withComma ? withPoint.findIndex((amount, row) => amount !== withComma[row]) : -1;
  if (doubtful >= 0)
    reading.note(
      `In ${show(name)}, ${show(cells[doubtful])} was read as ${withPoint![doubtful]}: the decimal mark is taken to be a point.`,
    );
  return withPoint ?? withComma;
}

/** A comma alone makes no list, as 'Smith, Inc.' is one brand. */
const isList = (cell: unknown): boolean =>
  Array.isArray(cell) || (typeof cell === 'string' && /\||^\s*\[.*\]\s*$/s.test(cell));

/** All the values of a column get one type: lists, booleans, numbers, or else text. */
function typedColumn(reading: Reading, table: Table, column: number, cells: unknown[], ids: IdMap): Values {
  const name = table.names[column];
  const present = cells.filter((cell) => cell !== undefined);
  const each = (read: (cell: unknown) => AttributeValue): Values =>
    cells.map((cell) => (cell === undefined ? undefined : read(cell)));
  const spaced = name.endsWith(':token_seq');
  if (spaced || present.some(isList) || columnsFor('categories', [name]).flat().length > 0) {
    const split = listSplitter({ ...table, sample: present.map((cell) => [cell]) }, 0, spaced);
    return each((cell) => [...new Set(split(cell).flatMap((member) => toText(member) ?? []))]);
  }
  if (present.every((cell) => /^(true|false)$/i.test(toText(cell)!))) return each((cell) => /^t/i.test(toText(cell)!));
  const numbers = asNumbers(reading, name, cells);
  if (numbers) return numbers;
  const isWord = (cell: unknown): boolean => Number.isNaN(amountOf(cell, '.')) && Number.isNaN(amountOf(cell, ','));
  const words = present.filter(isWord);
  if (words.length === 0) {
    reading.note(`${show(name)} was read as text, as it mixes decimal points and commas.`);
  } else if (words.length < present.length / 2) {
    const item = ids.ids[cells.indexOf(words[0])];
    reading.note(`${show(name)} was read as text, as ${show(words[0])} (item ${show(item)}) is not a number.`);
  }
  return each((cell) => toText(cell)!);
}

/** Collects the named columns from the rows of an item file. */
export function attributeReader(
  reading: Reading,
  table: Table,
  names: readonly string[],
): { add(row: Row): void; finish(ids: IdMap): Items['attributes'] } {
  const rows: Row[] = [];
  const columns = names.map((name) => findColumn(reading, table, name, 'attributes'));
  const kept = (cell: unknown): unknown => {
    if (isMissing(cell) || (!Array.isArray(cell) && toText(cell) === undefined)) return undefined;
    return typeof cell === 'string' ? detach(cell) : cell;
  };
  return {
    add: (row) => rows.push(columns.map((column) => kept(row[column]))),
    finish(ids) {
      const typed = columns.map((column, i) =>
        typedColumn(
          reading,
          table,
          column,
          rows.map((row) => row[i]),
          ids,
        ),
      );
      return Object.fromEntries(names.map((name, i) => [name, typed[i]]));
    },
  };
}
