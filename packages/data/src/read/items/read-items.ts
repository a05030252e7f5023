import { withKeyings, type ItemKeying, type Items } from '../../dataset/items';
import { DataError } from '../../errors';
import { checkOptions } from '../../options';
import { printable } from '../../wording';
import { ITEM_COLUMN_RULES, ITEM_OPTIONS, type ItemOptions } from '../options';
import { PlannedTable, type Wanted } from '../plan/columns';
import type { ColumnName, ItemKey, ItemPlan } from '../plan/types';
import { asJson, readByPlan, withDriverDates } from '../planned';
import type { Reading } from '../reading';
import type { ReadSource } from '../source';
import { usualMarkOf } from '../table/amounts';
import type { Table } from '../table/table';
import { settleType, typedValues, type AttributeColumn } from './attributes';
import { Catalogue, type Keyed } from './catalogue';
import { cellColumnsOf, idColumnsOf, readRows } from './catalogue-rows';
import { inferItemPlan, matters } from './infer';
import { withAttributes } from './infer-attributes';
import { attachVectors, itemsOfVectors } from './vectors';

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}

function rolesOf(plan: ItemPlan): Record<string, ColumnName[]> {
  const listed = (column?: ColumnName): ColumnName[] => (column === undefined ? [] : [column]);
  return {
    item: [plan.ids[0].column],
    title: listed(plan.title),
    group: listed(plan.variants.group),
    text: plan.text,
    categories: plan.categories.filter(({ flagOf }) => flagOf === undefined).map(({ column }) => column),
  };
}

function wantedColumns(plan: ItemPlan): Wanted[] {
  const described = { ...plan, attributes: [] };
  const { options, marks, rowKind } = plan.variants;
  const others = [...idColumnsOf(plan), ...cellColumnsOf(described), ...options, ...marks, rowKind];
  return [
    { column: plan.ids[0].column, need: plan.ids[0].orElse === undefined ? 'always' : undefined },
    { column: plan.title, role: 'ownTitle' },
    ...others.map((column) => ({ column })),
    ...plan.attributes.map(({ column, optional }): Wanted => ({ column, need: optional ? 'never' : 'always' })),
  ];
}

function noteColumns(reading: Reading, columns: Record<string, string>, hasAttributes: boolean, items: Items): void {
  const { title, text, categories, group } = columns;
  const uses = [
    title && `titles from ${title}`,
    text && `text from ${text}`,
    categories && `categories from ${categories}`,
    group && `the product of each variant from ${group}`,
  ].filter(Boolean);
  if (items.texts.some((own) => own !== '')) reading.note(printable(`Read ${uses.join('; ')}.`));
  else if (!hasAttributes) reading.note('No column gives a title, a text or a category.');
}

async function applyItemPlan(reading: Reading, table: Table, given: ItemPlan, options: ItemOptions): Promise<Items> {
  const asked = withAttributes(reading, table, given, options);
  const planned = new PlannedTable(reading, table, wantedColumns(asked), asked.sparse);
  const { names } = planned.table;
  const header = (column: ColumnName): string => names[planned.at(column)];
  const rows = await readRows(reading, planned, asked);
  const catalogue = new Catalogue(rows, asked);
  // A driver writes its decimals with a point.
  const usualMark =
    table.kind === 'objects' || asked.attributes.length === 0 ? undefined : usualMarkOf(table.sample.flat());
  const attributes = asked.attributes
    .filter(({ column }) => planned.has(column))
    .map((attribute) => {
      const cells = rows.cells.get(attribute.column)!;
      const column: AttributeColumn = {
        header: header(attribute.column),
        cells: cells.map((cell) => (asked.variants.asParent.includes(cell as string) ? undefined : cell)),
        itemOf: (row) => catalogue.idOf(asked.ids[0], row),
        usualMark,
      };
      const settled = settleType(
        reading,
        { ...attribute, dateOrder: options.dateOrder ?? attribute.dateOrder },
        column,
      );
      catalogue.addAttribute(settled, typedValues(reading, settled, column));
      return settled;
    });

  const { format } = table;
  const itemsBy = (key: ItemKey, keyed: Keyed): Items => {
    const own = reading.copy();
    const plan = asJson({ ...asked, attributes, ids: [key, ...asked.ids.filter((other) => other !== key)] });
    const used = Object.entries(rolesOf(plan)).filter(([, columns]) => columns.length > 0);
    const columns = Object.fromEntries(used.map(([role, named]) => [role, named.map(header).join(', ')]));
    catalogue.reportSkipped(own, key, keyed);
    const items = catalogue.itemsOf(key, keyed);
    noteColumns(own, columns, attributes.length > 0, items);
    return { ...items, source: { ...own.source(format, columns), plan } };
  };
  const keyings = asked.ids.map((key): ItemKeying => {
    const keyed = once(() => catalogue.keyBy(key));
    // With one way to name the items, nothing needs to keep the rows.
    const items = once(() => withKeyings(itemsBy(key, keyed()), asked.ids.length > 1 ? keyings : []));
    return { ids: () => keyed().ids, rows: () => keyed().rows, items };
  });
  return keyings[0].items();
}

/** Reads titles, text, categories and attributes from a table of items, and vectors from a .npy or .safetensors file. */
export async function readItems(source: ReadSource, options: ItemOptions = {}): Promise<Items> {
  checkOptions('readItems', options, ITEM_OPTIONS);
  checkOptions('columns', options.columns ?? {}, ITEM_COLUMN_RULES);
  if (typeof source === 'string' && /\.(npy|safetensors)$/i.test(source)) {
    if (options.attributes?.length) throw new DataError(`${printable(source)} holds vectors, and no attributes.`);
    return itemsOfVectors(source, options);
  }
  const items = await readByPlan<ItemPlan, ItemOptions, Items>(source, options, {
    kind: 'items',
    matters,
    prepare: async (_, table, { plan }) => withDriverDates(table, plan),
    infer: inferItemPlan,
    rolesOf,
    apply: applyItemPlan,
  });
  return options.vectors === undefined ? items : attachVectors(items, options.vectors, options);
}
