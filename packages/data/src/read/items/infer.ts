// The plan of a catalogue, from its first rows.
import { CATALOGUE_EXPORTERS } from '../exporters';
import { columnsNamed, findExporter, type CatalogueExporter } from '../exporters/exporter';
import { genreFlags } from '../exporters/movielens';
import type { ItemOptions } from '../options';
import { ColumnNamer } from '../plan/columns';
import type { ItemKey, ItemPlan } from '../plan/types';
import { asJson, commonFields } from '../planned';
import type { Reading } from '../reading';
import { hasDecimalIds } from '../table/ids';
import { columnsFor, isSku } from '../table/names';
import { findColumn, type Table } from '../table/table';
import { checkIdColumns, groupColumn, idColumns, parentIdColumns } from './infer-ids';
import { categoryColumns, DESCRIPTION, listFormatOf, textColumns, titleColumn } from './infer-text';

/** The columns of each role. A role that takes one column has -1 for none. */
interface Roles {
  /** The columns by which the items can be named. */
  keys: number[];
  /** The columns of ids. Beside one that the caller chose, they still tell variants apart and name their parents. */
  ids: number[];
  title: number;
  group: number;
  parentIds: number[];
  areListed: boolean;
  options: number[];
  text: number[];
  categories: number[];
}

/** Whether a field's name could give it a place in a plan. */
export function matters(name: string): boolean {
  const roles = ['item', 'ownId', 'ownTitle', 'text', 'categories', 'group'] as const;
  return roles.some((role) => columnsFor(role, [name]).length > 0);
}

function assignRoles(
  reading: Reading,
  table: Table,
  { columns = {} }: ItemOptions,
  exporter?: CatalogueExporter,
): Roles {
  const chosen = (role: keyof typeof columns): number[] | undefined => {
    const choices = columns[role] === undefined ? undefined : [columns[role]].flat();
    return choices
      ?.map((choice) => findColumn(reading, table, choice, `columns.${role}`))
      .filter((column) => column >= 0);
  };
  const [item] = chosen('item') ?? [];
  const [title = -1] = chosen('title') ?? [titleColumn(table, item, exporter)];
  if (item === undefined) checkIdColumns(reading, table, exporter);
  const ids = idColumns(table, title, exporter);
  const finest = item !== undefined && ids[0] === title ? item : (ids[0] ?? item);
  const options = exporter?.options ? columnsNamed(table, exporter.options) : columnsFor('option', table.names).flat();
  const [group = -1] = chosen('group') ?? [
    ...columnsNamed(table, exporter?.group),
    groupColumn(table, finest, title, options),
  ];
  const areListed = Boolean(exporter?.variantsAreListed) && columnsNamed(table, exporter?.group).includes(group);
  const parentIds = areListed ? ids.slice(0, 1) : parentIdColumns(table, group, ids);
  const others = table.headed ? [title, parentIds.length > 0 ? -1 : group] : [];
  const keys = item === undefined ? [...new Set([...ids, ...others])].filter((column) => column >= 0) : [item];
  const isFree = (column: number): boolean => column !== keys[0] && column !== title;
  const text = chosen('text') ?? textColumns(table, exporter).filter(isFree);
  const categories = chosen('categories') ?? categoryColumns(table, keys[0], exporter).filter(isFree);
  return { keys, ids, title, group, parentIds, areListed, options: group < 0 ? [] : options, text, categories };
}

function keyOf(
  column: number,
  { ids, title, group }: Roles,
  namer: ColumnNamer,
  table: Table,
  exporter?: CatalogueExporter,
): ItemKey {
  const name = namer.name(column);
  if (column === group) return { column: name, orElse: namer.nameIfAny(ids.find((other) => other !== group) ?? -1) };
  if (!isSku(table.names[column])) return { column: name };
  // Orders name a line that has no SKU by its title. With no other id, such a row is rather no product.
  const hasStandIn = exporter !== undefined || ids.some((other) => other !== column && other !== title);
  return { column: name, orElse: namer.nameIfAny(hasStandIn ? title : -1), separator: exporter?.skuSeparator };
}

export function inferItemPlan(reading: Reading, table: Table, options: ItemOptions): ItemPlan {
  const exporter = findExporter(table, CATALOGUE_EXPORTERS);
  const roles = assignRoles(reading, table, options, exporter);
  const { keys, title, text, categories } = roles;
  const flags = options.columns?.categories === undefined ? genreFlags(table) : [];
  const mayBeHtml = (column: number): boolean =>
    DESCRIPTION.test(table.names[column]) || (options.columns?.text !== undefined && column !== title);
  const html = exporter?.escapesNames ? [title, ...text, ...categories] : [title, ...text].filter(mayBeHtml);
  const namer = new ColumnNamer(table);
  return asJson({
    ...commonFields<ItemPlan>('items', reading, table, options),
    exporter: exporter?.name,
    ids: keys.map((column) => keyOf(column, roles, namer, table, exporter)),
    title: namer.nameIfAny(title),
    text: text.map(namer.name),
    categories: [
      ...categories.map((column) => ({ column: namer.name(column), ...listFormatOf(table, column, exporter) })),
      ...flags.map(({ column, genre }) => ({ column: namer.name(column), flagOf: genre })),
    ],
    html: html.filter((column) => column >= 0).map(namer.name),
    variants: {
      group: namer.nameIfAny(roles.group),
      parentIds: roles.parentIds.map(namer.name),
      areListed: roles.areListed || undefined,
      rowKind: namer.nameIfAny(columnsNamed(table, exporter?.rowKind)[0] ?? -1),
      options: roles.options.map(namer.name),
      titlesAddOptions: exporter?.titlesAddOptions ?? false,
      marks: columnsNamed(table, exporter?.variantMarks).map(namer.name),
      asParent: exporter?.asParent ?? [],
    },
    attributes: [],
    decimalIds: keys.filter((column) => hasDecimalIds(table, column)).map(namer.name),
    localDays: table.localDays ?? [],
    sparse: namer.sparse(),
  });
}
