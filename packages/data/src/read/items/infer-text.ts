// Which columns of a catalogue describe its items.
import { columnsNamed, type CatalogueExporter } from '../exporters/exporter';
import type { ListFormat } from '../plan/types';
import { isNumeric } from '../table/cells';
import { findSeparator } from '../table/lists';
import { columnsFor, plainName, ROLE_NAMES, type NamedRole } from '../table/names';
import { shareOf, valuesOf, type Table } from '../table/table';
import { LABEL } from '../table/vocabulary';

export const DESCRIPTION = /desc|bezeichnung|beschreibung|text|body|summary|content|overview|features/i;
/** Without a column of titles, such a text stands in. */
const NAMES_ITEM = new RegExp(`desc|(?<!lang)text|${LABEL}`);
/** A plural, under which a comma separates names. */
const SEVERAL = /s$|kategorien$/;
/** A column of one category each, in which a comma is part of a name. */
const ONE_CATEGORY = /type|name$|^(google|fb)/;
/** Under `type`, these say how a shop system keeps the product. */
const KIND_OF_RECORD =
  /^(simple|variable|variation|variant|configurable|grouped|bundle|external|virtual|product|physical)\b/i;

const TEXT_KINDS = [DESCRIPTION, /brand|vendor|manufacturer|author|m[ae]r[kcq]|hersteller/];
const CATEGORY_KINDS = [
  /type/,
  /categor|genre|class|group/,
  /department|garment|collection/,
  /^(google|fb)/,
  /tags|attributes/,
];

const named = ({ names }: Table, role: NamedRole): number[] => columnsFor(role, names).flat();
const holdsWords = (table: Table, column: number): boolean => shareOf(valuesOf(table, column), isNumeric) < 0.5;

/** Without a header, a row is an id, a title and perhaps categories. */
function wordColumns(table: Table, item = 0): number[] {
  return [...table.names.keys()].filter((column) => column !== item && holdsWords(table, column));
}

/** How a column of categories or tags lists them. */
export function categoryFormat(name: string, cells: unknown[]): ListFormat {
  const separator = findSeparator(cells, { spaces: name.endsWith(':token_seq') });
  const plain = plainName(name);
  const hasPaths = cells.some((cell) => typeof cell === 'string' && cell.includes('>'));
  if (separator !== ',' || SEVERAL.test(plain))
    return { separator: separator ?? (SEVERAL.test(plain) ? ',' : undefined) };
  if (hasPaths && !/^(google|fb)/.test(plain)) return { separator, betweenPaths: true };
  return ONE_CATEGORY.test(plain) ? {} : { separator };
}

/** Columns in an order of their own, so that moving one in the file does not change the items' text. */
function byKind({ names }: Table, columns: number[], kinds: RegExp[]): number[] {
  const plain = names.map(plainName);
  const rank = (column: number): number => kinds.findLastIndex((kind) => kind.test(plain[column]));
  return columns.toSorted((a, b) => rank(a) - rank(b) || (plain[a] < plain[b] ? -1 : 1));
}

/** The column of titles, or -1. `item` is the id column, if the caller chose one. */
export function titleColumn(table: Table, item: number | undefined, exporter?: CatalogueExporter): number {
  if (exporter?.title) return columnsNamed(table, exporter.title)[0];
  if (!table.headed) return wordColumns(table, item)[0] ?? -1;
  // A column that is just called `item` holds titles only beside another that holds the ids.
  const [id] = item === undefined ? [...named(table, 'ownId'), ...named(table, 'item')] : [item];
  const isId = (column: number): boolean =>
    column === id && ROLE_NAMES.ownTitle[2].test(plainName(table.names[column]));
  const descriptions = named(table, 'text').filter((column) => NAMES_ITEM.test(plainName(table.names[column])));
  return [...named(table, 'ownTitle'), ...descriptions].find((column) => !isId(column)) ?? -1;
}

export function textColumns(table: Table, exporter?: CatalogueExporter): number[] {
  if (exporter?.text) return columnsNamed(table, exporter.text);
  const isNumberedMaker = (column: number): boolean =>
    /manufacturer|vendor/i.test(table.names[column]) && !holdsWords(table, column);
  return byKind(table, named(table, 'text'), TEXT_KINDS).filter((column) => !isNumberedMaker(column));
}

export function categoryColumns(table: Table, item: number, exporter?: CatalogueExporter): number[] {
  if (exporter?.categories) return columnsNamed(table, Object.keys(exporter.categories));
  if (!table.headed) return table.names.length === 3 ? wordColumns(table, item).slice(1) : [];
  const plain = table.names.map(plainName);
  const givesWayToName = (column: number): boolean =>
    /(id|code)$/.test(plain[column]) && plain.includes(plain[column].replace(/(id|code)$/, 'name'));
  const isKind = (column: number): boolean =>
    /type$/.test(plain[column]) && shareOf(valuesOf(table, column), (cell) => KIND_OF_RECORD.test(`${cell}`)) > 0.5;
  return byKind(table, named(table, 'categories'), CATEGORY_KINDS).filter(
    (column) => !givesWayToName(column) && !isKind(column),
  );
}

export function listFormatOf(table: Table, column: number, exporter?: CatalogueExporter): ListFormat {
  const header = table.names[column];
  const known = Object.entries({ ...exporter?.categories, ...exporter?.listFormats }).find(
    ([name]) => plainName(name) === plainName(header),
  );
  return known?.[1] ?? categoryFormat(header, valuesOf(table, column));
}
