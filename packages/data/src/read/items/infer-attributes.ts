// Which column holds each attribute, and what its name says about variants.
import { needsOption, type DataError } from '../../errors';
import type { ItemOptions } from '../options';
import { ColumnNamer, indexOfColumn } from '../plan/columns';
import type { AttributePlan, ItemPlan } from '../plan/types';
import type { Reading } from '../reading';
import { plainName } from '../table/names';
import { findColumn, type Table } from '../table/table';

const STOCK =
  /(stock|inventory|onhand|bestand)(qty|quantity|level|count|total|available)?$|^(qty|(current)?quantity|available)|(qty|quantity)$/;
const NOT_STOCK = /^(in|is|has|low|manage|min|max|track|outof)(?!vent)|(min|max|pack|unit|order)(qty|quantity)$|outof/;
const AVAILABILITY = /^(is)?instock$|availab|stockstatus/;
const PER_VARIANT =
  /^variant|^option\d(value)?$|^image|sale|discount|clearance|compare|cost|expir|label|sku|barcode|gtin|ean|upc|mpn|weight|size|colou?r|sold|backorder/;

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
