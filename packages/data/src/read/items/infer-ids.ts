// Which columns of a catalogue name its items, and which one puts variants into products.
import { needsOption } from '../../errors';
import { showList } from '../../wording';
import { columnsNamed, type CatalogueExporter } from '../exporters/exporter';
import { countDistinct } from '../plan/draft';
import type { Reading } from '../reading';
import { toText } from '../table/cells';
import { idsOf } from '../table/ids';
import { columnsFor, isSku, plainName, ROLE_NAMES } from '../table/names';
import { choicesOf, shareOf, type Table } from '../table/table';

/** Each further way to name the items costs memory, and a pass when a log is matched. */
const MOST_IDS = 6;
const CODE = /^(variants?id|handle|slug|mpn|code|ref|reference|(style|model|part)(id|code|no|number))$/;

function recurs(table: Table, column: number): boolean {
  const ids = idsOf(table, column).filter((id) => id !== undefined);
  return countDistinct(ids) < 0.9 * ids.length;
}

const isFull = (table: Table, column: number): boolean => !idsOf(table, column).includes(undefined);

/** Whether the same ids stand in both columns, but for other items, so that no log could tell which is meant. */
function areConfusable(table: Table, column: number, other: number): boolean {
  const ids = idsOf(table, column);
  const otherIds = idsOf(table, other);
  const known = new Set(otherIds);
  return (
    shareOf([...ids.keys()], (row) => ids[row] !== undefined && ids[row] !== otherIds[row] && known.has(ids[row])) > 0.9
  );
}

/** The best-named columns of ids, by how they are named: as `item_id`, as `sku`, or as a bare `id`. */
function namedIds({ names }: Table): { explicit: number[]; codes: number[]; own: number[]; best: number[] } {
  const [best = []] = columnsFor('item', names);
  return {
    explicit: best.filter((column) => /id\W*(:token)?$/i.test(names[column])),
    codes: best.filter((column) => ROLE_NAMES.item[0].test(plainName(names[column]))),
    own: columnsFor('ownId', names).flat(),
    best,
  };
}

/** Asks for the id column if there is none, or if no log could settle which it is. */
export function checkIdColumns(reading: Reading, table: Table, exporter?: CatalogueExporter): void {
  const { explicit, codes, own, best } = namedIds(table);
  if (table.headed && !exporter && own.length + best.length === 0) {
    const problem = `${reading.name} has no item id column (found: ${showList(table.names)}).`;
    throw needsOption(problem, 'columns.item', choicesOf(table));
  }
  if (explicit.length > 0 || own.length === 0 || codes.length === 0 || !areConfusable(table, own[0], codes[0])) return;
  const names = showList([table.names[own[0]], table.names[codes[0]]]);
  const problem = `${reading.name} has several columns that could be the id that the events use: ${names}.`;
  throw needsOption(problem, 'columns.item', choicesOf(table, [own[0], codes[0]]));
}

/** The columns by which a log may name the items, the likeliest first. */
export function idColumns(table: Table, title: number, exporter?: CatalogueExporter): number[] {
  if (!table.headed) return [0];
  const plain = table.names.map(plainName);
  const { explicit, codes, own, best } = namedIds(table);
  const likely = exporter?.ids ? columnsNamed(table, exporter.ids) : [...explicit, ...codes, ...own, ...best];
  const coded = [...plain.keys()].filter((column) => CODE.test(plain[column]));
  // A SKU that some rows lack gives way to an id that all have, and a product's id to that of its variants.
  const rivals = [...likely, ...coded.filter((column) => plain[column].startsWith('variant'))].filter(
    (column) => column !== title && (!exporter || /(sku|id)$/.test(plain[column])),
  );
  const keepsFirst = exporter?.titlesAddOptions || (explicit.includes(likely[0]) && !recurs(table, likely[0]));
  const complete = keepsFirst ? undefined : rivals.find((column) => isFull(table, column) && !recurs(table, column));
  const first = complete ?? likely[0] ?? title;
  const others = [...likely, ...columnsFor('item', table.names).slice(0, 3).flat(), ...coded].filter(
    (column) => column !== title,
  );
  return [...new Set([first, ...others])].filter((column) => column >= 0).slice(0, MOST_IDS);
}

/** Whether rows with the same value have titles that start alike, as the variants of one product do. */
function joinsVariants(table: Table, column: number, title: number): boolean {
  const firstWords = new Map<string, string>();
  const agreements: boolean[] = [];
  idsOf(table, column).forEach((id, row) => {
    const word = toText(table.sample[row][title])?.split(/[\s,]/)[0];
    if (id === undefined || id === '0' || word === undefined) return;
    if (firstWords.has(id)) agreements.push(firstWords.get(id) === word);
    else firstWords.set(id, word);
  });
  return agreements.length === 0 || shareOf(agreements, Boolean) >= 0.5;
}

/** The columns in which the group's value is looked up, if it names a parent row. */
export function parentIdColumns(table: Table, group: number, ids: number[]): number[] {
  const name = plainName(table.names[group] ?? '');
  if (!/parent|ubergeordnet/.test(name)) return [];
  const others = ids.filter((column) => column !== group);
  const sku = others.find((column) => isSku(table.names[column]) || plainName(table.names[column]) === 'artikelnummer');
  const id = others.find((column) => column !== sku && !isSku(table.names[column])) ?? sku;
  return (name.endsWith('id') ? [id] : [sku, id]).filter((column) => column !== undefined);
}

/** The column that names each variant's product, or -1. */
export function groupColumn(table: Table, item: number, title: number, options: number[]): number {
  if (!table.headed) return -1;
  const plain = table.names.map(plainName);
  const inTier = (tier: number): number[] =>
    [...plain.keys()].filter((column) => ROLE_NAMES.group[tier].test(plain[column]));
  const [certain] = inTier(0).filter((column) => column !== item);
  if (certain !== undefined) return certain;
  // Without an id of their own, the rows of one product are told apart by their sizes or colours.
  if (recurs(table, item) && options.length > 0) return item;
  const distinct = countDistinct(idsOf(table, item));
  const isFiner = /^(article|variant)/.test(plain[item]);
  const suits = (column: number): boolean =>
    column !== item &&
    (isFiner || countDistinct(idsOf(table, column)) < distinct) &&
    (title < 0 ? !/^(group|model)/.test(plain[column]) : joinsVariants(table, column, title));
  const hasVariantList = table.innerColumns?.has(item) && plain.includes('id');
  return hasVariantList ? plain.indexOf('id') : (inTier(1).find(suits) ?? -1);
}
