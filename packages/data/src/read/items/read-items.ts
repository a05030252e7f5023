import type { Items } from '../../dataset/items';
import { DataError } from '../../errors';
import { printable } from '../../wording';
import { checkOptions } from '../../options';
import { ITEM_COLUMN_RULES, ITEM_OPTIONS, type ItemOptions } from '../options';
import type { Reading } from '../reading';
import { withTable, type ReadSource } from '../source';
import { isNumeric, toText } from '../table/cells';
import { listSplitter } from '../table/lists';
import { columnsFor, plainName } from '../table/names';
import { findColumn, shareOf, valuesOf, type Row, type Table } from '../table/table';
import { attributeReader } from './attributes';
import { findIdColumn, readKeyedRows } from './keyed-rows';
import { attachVectors, itemsOfVectors } from './vectors';

/** MovieLens 100K has no header, and ends each row with a 0 or 1 for each of these. */
const GENRE_FLAGS =
  "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror Musical Mystery Romance Sci-Fi Thriller War Western".split(
    ' ',
  );

interface ItemPlan {
  item: number;
  title: number;
  text: number[];
  categories: number[];
}

function endsInGenreFlags(table: Table): boolean {
  const isFlag = (cell: unknown): boolean => cell === '0' || cell === '1';
  const first = table.names.length - GENRE_FLAGS.length;
  return !table.headed && first === 5 && shareOf(table.sample, (row) => row.slice(first).every(isFlag)) > 0.99;
}

function planItems(reading: Reading, table: Table, { columns = {} }: ItemOptions): ItemPlan {
  const chosen = (role: keyof typeof columns): number[] | undefined =>
    columns[role] === undefined
      ? undefined
      : [columns[role]]
          .flat()
          .map((choice) => findColumn(reading, table, choice, `columns.${role}`))
          .filter((column) => column >= 0);
  const item = chosen('item')?.[0] ?? findIdColumn(reading, table, 'item');
  const named = (role: 'ownTitle' | 'text' | 'categories'): number[] =>
    columnsFor(role, table.names)
      .flat()
      .filter((column) => column !== item);
  // Without a header: id, title and perhaps categories.
  const words = table.headed
    ? []
    : [...table.names.keys()].filter((column) => column !== item && shareOf(valuesOf(table, column), isNumeric) < 0.5);
  const descriptions = named('text').filter((column) => /desc|bezeichnung|text/i.test(table.names[column]));
  const [title = -1] = chosen('title') ?? [...named('ownTitle'), ...descriptions, ...words];
  const categories =
    chosen('categories') ?? (table.headed ? named('categories') : table.names.length === 3 ? words.slice(1) : []);
  return { item, title, categories, text: chosen('text') ?? named('text').filter((column) => column !== title) };
}

async function itemsOfTable(reading: Reading, table: Table, options: ItemOptions): Promise<Items> {
  const plan = planItems(reading, table, options);
  const splitters = plan.categories.map((column) =>
    listSplitter(table, column, { spaces: table.names[column].endsWith(':token_seq') }),
  );
  const flagged = options.columns?.categories === undefined && endsInGenreFlags(table);
  const categoriesOf = (row: Row): string[] => {
    if (flagged) return GENRE_FLAGS.filter((_, i) => row[row.length - GENRE_FLAGS.length + i] === '1');
    const values = plan.categories.flatMap((column, i) => splitters[i](row[column])).map(toText);
    return [...new Set(values)].filter(
      (value): value is string => value !== undefined && value !== '(no genres listed)',
    );
  };
  const hasCategories = flagged || plan.categories.length > 0;
  const has = (name: string): boolean => table.names.some((own) => plainName(own) === plainName(name));
  const present = options.optionalAttributes?.filter(has);
  const named = (options.attributes ?? present) && [...new Set([...(options.attributes ?? []), ...(present ?? [])])];
  const wanted = named?.filter((name) => !(name === 'category' && hasCategories));
  const attributes = wanted && attributeReader(reading, table, wanted);
  const titles: (string | undefined)[] = [];
  const texts: string[] = [];
  const categories: string[][] = [];
  const ids = await readKeyedRows(reading, table, plan.item, (row) => {
    const title = toText(row[plan.title]);
    const own = categoriesOf(row);
    attributes?.add(row);
    titles.push(title);
    categories.push(own);
    texts.push([title, ...plan.text.map((column) => toText(row[column])), own.join(', ')].filter(Boolean).join('; '));
  });
  if (!attributes && texts.every((text) => text === '')) reading.note('No column gives a title, a text or a category.');
  const used = Object.entries(plan).map(([role, columns]) => [
    role,
    [columns]
      .flat()
      .filter((column) => column >= 0)
      .map((column) => table.names[column])
      .join(', '),
  ]);
  return {
    ids,
    titles,
    texts,
    categories,
    ...(attributes && { attributes: attributes.finish(ids) }),
    source: reading.source(table.format, Object.fromEntries(used.filter(([, names]) => names))),
  };
}

/** Reads titles, text, categories and attributes from a table of items, and vectors from a .npy or .safetensors file. */
export async function readItems(source: ReadSource, options: ItemOptions = {}): Promise<Items> {
  checkOptions('readItems', options, ITEM_OPTIONS);
  checkOptions('columns', options.columns ?? {}, ITEM_COLUMN_RULES);
  if (typeof source === 'string' && /\.(npy|safetensors)$/i.test(source)) {
    if (options.attributes?.length) throw new DataError(`${printable(source)} holds vectors, and no attributes.`);
    return itemsOfVectors(source, options);
  }
  const items = await withTable(source, 'items', options, (reading, table) => itemsOfTable(reading, table, options));
  return options.vectors === undefined ? items : attachVectors(items, options.vectors, options);
}
