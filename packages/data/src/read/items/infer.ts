// The plan of a catalogue, from its first rows.
import { needsOption, type DataError } from '../../errors';
import { CATALOGUE_EXPORTERS } from '../exporters';
import { columnsNamed, findExporter, type CatalogueExporter } from '../exporters/exporter';
import { genreFlags } from '../exporters/movielens';
import type { ItemOptions } from '../options';
import { ColumnNamer, indexOfColumn } from '../plan/columns';
import type { AttributePlan, ItemKey, ItemPlan, ListFormat } from '../plan/types';
import { asJson, commonFields } from '../planned';
import type { Reading } from '../reading';
import { isNumeric } from '../table/cells';
import { hasDecimalIds } from '../table/ids';
import { findSeparator } from '../table/lists';
import { columnsFor, isSku, plainName, ROLE_NAMES } from '../table/names';
import { findColumn, shareOf, valuesOf, type Table } from '../table/table';
import { groupColumn, idColumns, parentIdColumns } from './infer-ids';

const DESCRIPTION = /desc|bezeichnung|beschreibung|text|body|summary|content|overview|features/i;
/** A column of one category each, in which a comma is part of a name. */
const ONE_CATEGORY = /type|name$|^(google|fb)/;
/** Under `type`, these say how a shop system keeps the product. */
const KIND_OF_RECORD =
  /^(simple|variable|variation|variant|configurable|grouped|bundle|external|virtual|product|physical)\b/i;

const TEXT_KINDS = [DESCRIPTION, /brand|vendor|manufacturer|author|mar[kcq]|hersteller/];
const CATEGORY_KINDS = [
  /type/,
  /categor|genre|class|group/,
  /department|garment|collection/,
  /^(google|fb)/,
  /tags|attributes/,
];

const STOCK =
  /(stock|inventory|onhand|bestand)(qty|quantity|level|count|total|available)?$|^(qty|quantity|available)|(qty|quantity)$/;
const NOT_STOCK = /^(in|is|has|low|manage|min|max|track|outof)(?!vent)|(min|max|pack|unit|order)(qty|quantity)$|outof/;
const AVAILABILITY = /^(is)?instock$|availab|stockstatus/;
const PER_VARIANT =
  /^variant|^option\d(value)?$|^image|sale|discount|clearance|compare|cost|expir|label|sku|barcode|gtin|ean|upc|mpn|weight|size|colou?r|sold|backorder/;

export function matters(name: string): boolean {
  const roles = ['item', 'ownId', 'ownTitle', 'text', 'categories', 'group'] as const;
  return roles.some((role) => columnsFor(role, [name]).length > 0);
}

function combineOf(name: string): AttributePlan['combine'] {
  if (STOCK.test(name) && !NOT_STOCK.test(name)) return 'sum';
  if (AVAILABILITY.test(name)) return 'best';
  return /price|preis|prix|precio/.test(name) ? 'least' : 'all';
}

/** The error of `findColumn` ends by offering other columns, but none can stand in for an attribute. */
function attributeColumn(reading: Reading, table: Table, name: string): number {
  try {
    return findColumn(reading, table, name, 'attributes');
  } catch (error) {
    throw needsOption((error as DataError).hint!.problem, 'attributes', []);
  }
}

/** The plan with the attributes that the caller asks for, as well as those that it has. */
export function withAttributes(reading: Reading, table: Table, plan: ItemPlan, options: ItemOptions): ItemPlan {
  const { attributes: needed = [], optionalAttributes = [] } = options;
  const namer = new ColumnNamer(table);
  const isNew = (name: string): boolean =>
    !plan.attributes.some((known) => known.name === name) && !(name === 'category' && plan.categories.length > 0);
  const late: string[] = [];
  const added = [...new Set([...needed, ...optionalAttributes])].filter(isNew).flatMap((name): AttributePlan[] => {
    const optional = !needed.includes(name);
    const isAbsent = !/^\d+$/.test(name) && !table.names.some((own) => plainName(own) === plainName(name));
    if (isAbsent && optional && !table.mayGrow) return [];
    if (isAbsent && table.mayGrow) late.push(name);
    const column = late.includes(name) ? name : namer.name(attributeColumn(reading, table, name));
    const plain = plainName(table.names[indexOfColumn(table, column)] ?? name);
    const combine = combineOf(plain);
    const perVariant = combine === 'sum' || combine === 'best' || PER_VARIANT.test(plain);
    return [{ name, column, optional, perVariant, combine }];
  });
  const sparse = [...new Set([...plan.sparse, ...namer.sparse(), ...late])];
  return { ...plan, sparse, attributes: [...plan.attributes, ...added] };
}

/** How a column of categories or tags lists them. */
export function categoryFormat(name: string, cells: unknown[]): ListFormat {
  const separator = findSeparator(cells, { spaces: name.endsWith(':token_seq') });
  const plain = plainName(name);
  const hasPaths = cells.some((cell) => typeof cell === 'string' && cell.includes('>'));
  if (separator !== ',' || /s$/.test(plain)) return { separator: separator ?? (/s$/.test(plain) ? ',' : undefined) };
  if (hasPaths && !/^(google|fb)/.test(plain)) return { separator, betweenPaths: true };
  return ONE_CATEGORY.test(plain) ? {} : { separator };
}

/** Columns in an order of their own, so that moving one in the file does not change the items' text. */
function byKind({ names }: Table, columns: number[], kinds: RegExp[]): number[] {
  const plain = names.map(plainName);
  const rank = (column: number): number => kinds.findLastIndex((kind) => kind.test(plain[column]));
  return columns.toSorted((a, b) => rank(a) - rank(b) || (plain[a] < plain[b] ? -1 : 1));
}

function namedCategories(table: Table, columns: number[]): number[] {
  const plain = table.names.map(plainName);
  const hasName = (column: number): boolean => plain.includes(plain[column].replace(/(id|code)$/, 'name'));
  const isKind = (column: number): boolean =>
    /type$/.test(plain[column]) && shareOf(valuesOf(table, column), (cell) => KIND_OF_RECORD.test(`${cell}`)) > 0.5;
  return columns.filter((column) => !(/(id|code)$/.test(plain[column]) && hasName(column)) && !isKind(column));
}

function keysOf(
  namer: ColumnNamer,
  table: Table,
  ids: number[],
  roles: { title: number; group: number },
  exporter?: CatalogueExporter,
): ItemKey[] {
  const { title, group } = roles;
  const own = ids.find((column) => column !== group);
  return ids.map((column) => {
    if (column === group) return { column: namer.name(column), orElse: namer.nameIfAny(own ?? -1) };
    if (!isSku(table.names[column])) return { column: namer.name(column) };
    // Orders name a line that has no SKU by its title.
    const hasStandIn = exporter !== undefined || ids.some((other) => ![column, title].includes(other));
    const orElse = namer.nameIfAny(hasStandIn ? title : -1);
    return { column: namer.name(column), orElse, separator: exporter?.skuSeparator };
  });
}

export function inferItemPlan(reading: Reading, table: Table, options: ItemOptions): ItemPlan {
  const { columns = {} } = options;
  const exporter = findExporter(table, CATALOGUE_EXPORTERS);
  const chosen = (role: keyof typeof columns): number[] | undefined =>
    columns[role] === undefined
      ? undefined
      : [columns[role]]
          .flat()
          .map((choice) => findColumn(reading, table, choice, `columns.${role}`))
          .filter((column) => column >= 0);
  const known = (names?: string[]): number[] | undefined => names && columnsNamed(table, names);
  const named = (role: keyof typeof ROLE_NAMES): number[] => columnsFor(role, table.names).flat();
  const isWords = (column: number): boolean => shareOf(valuesOf(table, column), isNumeric) < 0.5;

  const [item] = chosen('item') ?? [];
  // Without a header: id, title and perhaps categories.
  const words = table.headed
    ? []
    : [...table.names.keys()].filter((column) => column !== (item ?? 0) && isWords(column));
  const descriptions = named('text').filter((column) => DESCRIPTION.test(table.names[column]));
  const titles = [
    ...named('ownTitle'),
    ...descriptions.filter((column) => /desc|bezeichnung|text/i.test(table.names[column])),
  ];
  const [title = -1] = chosen('title') ?? known(exporter?.title) ?? [...titles, ...words];
  const likelyIds =
    item === undefined ? idColumns(reading, table, title, exporter) : otherIds(reading, table, title, exporter);
  const ids = likelyIds.length > 0 || item !== undefined ? likelyIds : [title];
  const variantOptions = known(exporter?.options) ?? named('option');
  const [group = -1] =
    chosen('group') ??
    known(exporter?.group)?.concat(groupColumn(table, [ids[0] ?? item], title, variantOptions)) ??
    (table.headed ? [groupColumn(table, [ids[0] ?? item], title, variantOptions)] : []);
  const parentIds = parentIdColumns(table, group, ids);

  const isFree = (column: number): boolean => column !== (item ?? ids[0]) && column !== title;
  const isNumberedMaker = (column: number): boolean =>
    /manufacturer|vendor/i.test(table.names[column]) && !isWords(column);
  const text =
    chosen('text') ??
    (known(exporter?.text) ?? byKind(table, named('text'), TEXT_KINDS)).filter(
      (column) => isFree(column) && !isNumberedMaker(column),
    );
  const flags = columns.categories === undefined ? genreFlags(table) : [];
  const formats = Object.entries(exporter?.categories ?? {});
  const categories =
    chosen('categories') ??
    known(exporter?.categories && formats.map(([name]) => name)) ??
    (table.headed
      ? namedCategories(table, byKind(table, named('categories'), CATEGORY_KINDS).filter(isFree))
      : table.names.length === 3
        ? words.slice(1)
        : []);
  const formatOf = (column: number): ListFormat =>
    formats.find(([name]) => plainName(name) === plainName(table.names[column]))?.[1] ??
    categoryFormat(table.names[column], valuesOf(table, column));
  const html = exporter?.escapesNames
    ? [title, ...text, ...categories]
    : text.filter((column) => columns.text !== undefined || DESCRIPTION.test(table.names[column]));

  const namer = new ColumnNamer(table);
  const byTitleOrProduct = table.headed ? [title, parentIds.length > 0 ? -1 : group] : [];
  const keyed =
    item === undefined ? [...new Set([...ids, ...byTitleOrProduct])].filter((column) => column >= 0) : [item];
  const keys = keysOf(namer, table, [...new Set([...keyed, ...ids])], { title, group }, exporter).slice(
    0,
    keyed.length,
  );
  const plan: ItemPlan = {
    ...commonFields<ItemPlan>('items', reading, table, options),
    exporter: exporter?.name,
    ids: keys,
    title: namer.nameIfAny(title),
    text: text.map(namer.name),
    categories: [
      ...categories.map((column) => ({ column: namer.name(column), ...formatOf(column) })),
      ...flags.map(({ column, genre }) => ({ column: namer.name(column), flagOf: genre })),
    ],
    html: html.filter((column) => column >= 0).map(namer.name),
    variants: {
      group: namer.nameIfAny(group),
      parentIds: parentIds.map(namer.name),
      options: (group < 0 ? [] : variantOptions).map(namer.name),
      titlesAddOptions: exporter?.titlesAddOptions ?? false,
      marks: (known(exporter?.variantMarks) ?? []).map(namer.name),
      asParent: exporter?.asParent ?? [],
    },
    attributes: [],
    decimalIds: keyed.filter((column) => hasDecimalIds(table, column)).map(namer.name),
    localDays: table.localDays ?? [],
    sparse: namer.sparse(),
  };
  return asJson(plan);
}

/** Beside an id column that the caller chose, the others still tell variants apart and name their parents. */
function otherIds(reading: Reading, table: Table, title: number, exporter?: CatalogueExporter): number[] {
  try {
    return table.headed ? idColumns(reading, table, title, exporter) : [];
  } catch {
    return [];
  }
}
