// What is known about the exports of one system. Column names match in any spelling, and the first that is there counts.
import type { EventRole } from '../choices';
import type { EventPlan, ListFormat } from '../plan/types';
import { plainName } from '../table/names';
import type { Table } from '../table/table';

interface Exporter {
  name: string;
  /** The export is recognised if it has a column of each of these lists. */
  signature: string[][];
}

export interface LogExporter extends Exporter {
  columns?: Partial<Record<Exclude<EventRole, 'item'>, string[]>>;
  /** The ways to name the item, each with the column that stands in where it is blank. A catalogue picks among them. */
  items?: [column: string, orElse?: string][];
  /** Ids that stand for no item. */
  noItems?: string[];
  /** The column that a line has if it only details another. */
  partOf?: string[];
  /** An order's lines always lie side by side, and share one time. */
  ordersAreWhole?: boolean;
  /** The orders of guests are whole baskets with an id, so each can be a history. */
  keepsGuests?: boolean;
  refundWords?: string[];
  tieBreaks?: string[];
  dateOrder?: EventPlan['times']['dateOrder'];
}

export interface CatalogueExporter extends Exporter {
  /** The columns by which a log may name the items, the likeliest first. */
  ids?: string[];
  /** Present if a cell of the SKU column may hold several. */
  skuSeparator?: string;
  title?: string[];
  text?: string[];
  categories?: Record<string, ListFormat>;
  /** For some columns of categories, where all are found by their usual names. */
  listFormats?: Record<string, ListFormat>;
  /** Titles and categories have entities such as `&amp;`. */
  escapesNames?: boolean;
  group?: string[];
  variantsAreListed?: boolean;
  rowKind?: string[];
  options?: string[];
  titlesAddOptions?: boolean;
  variantMarks?: string[];
  asParent?: string[];
}

/** The columns that have these names, in the order of the names. */
export function columnsNamed({ names }: Table, wanted: readonly string[] = []): number[] {
  const plain = names.map(plainName);
  const found = wanted.map((name) => (names.includes(name) ? names.indexOf(name) : plain.indexOf(plainName(name))));
  return [...new Set(found)].filter((column) => column >= 0);
}

export function findExporter<Kind extends Exporter>(table: Table, exporters: readonly Kind[]): Kind | undefined {
  if (!table.headed) return undefined;
  return exporters.find(({ signature }) => signature.every((names) => columnsNamed(table, names).length > 0));
}
