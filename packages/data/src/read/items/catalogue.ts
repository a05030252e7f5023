import { IdMap, type Id } from '../../dataset/id-map';
import type { Items } from '../../dataset/items';
import { show } from '../../wording';
import { NO_GENRES } from '../exporters/movielens';
import type { ColumnName, ItemKey, ItemPlan } from '../plan/types';
import type { Reading } from '../reading';
import { toText } from '../table/cells';
import { membersOf, type Values } from './attributes';
import type { CatalogueRows } from './catalogue-rows';
import { combined, findProducts, inherit, shareAttribute, type Product } from './products';

/** The rows of a catalogue, gathered into items by one of its ids. */
export interface Keyed {
  ids: IdMap;
  /** By item: its row, or the rows of its variants. */
  rows: (number | number[])[];
  skipped: [reason: string, row: number][];
}

/** Shopify's option for a product that has none. */
const NO_OPTION = 'Default Title';

/** The rows of a catalogue with their blanks filled from their products. It gives the items by any of its ids. */
export class Catalogue {
  private readonly productOf: (Product | undefined)[];
  private readonly products: Product[];
  private readonly titles: (string | undefined)[];
  private readonly hasOwnTitle: boolean[];
  /** The products whose variants need their options to tell their titles apart. */
  private readonly sharingTitles: Set<Product | undefined>;
  private readonly texts: (string | undefined)[][];
  private readonly categories: (string[] | undefined)[][];
  private readonly attributes = new Map<ItemPlan['attributes'][number], Values>();

  constructor(
    private readonly rows: CatalogueRows,
    private readonly plan: ItemPlan,
  ) {
    this.productOf = findProducts(rows, plan);
    this.products = [...new Set(this.productOf)].filter((product) => product !== undefined);
    this.hasOwnTitle = this.cellsOf(plan.title).map((cell) => cell !== undefined);
    this.titles = this.inherited(plan.title, toText);
    this.sharingTitles = new Set(
      this.products.filter(({ variants }) => new Set(variants.map((row) => this.titles[row])).size < variants.length),
    );
    this.texts = plan.text.map((column) => this.inherited(column, toText));
    this.categories = plan.categories.map(({ column, flagOf, ...format }) =>
      this.inherited(column, (cell) => {
        if (flagOf !== undefined) return cell === '1' ? [flagOf] : undefined;
        return membersOf(cell, format).filter((name) => name !== NO_GENRES);
      }),
    );
  }

  /** `values` has one entry for each row. */
  addAttribute(plan: ItemPlan['attributes'][number], values: Values): void {
    shareAttribute(values, this.products, plan);
    this.attributes.set(plan, values);
  }

  /** The id of a row by a key, before any list in it is split. */
  idOf({ column, orElse }: ItemKey, row: number): Id | undefined {
    return this.valueOf(column, row) ?? (orElse === undefined ? undefined : this.valueOf(orElse, row));
  }

  keyBy(key: ItemKey): Keyed {
    const keyed: Keyed = { ids: new IdMap(), rows: [], skipped: [] };
    const variants = new Set<string>();
    for (let row = 0; row < this.productOf.length; row++) {
      const ids = this.idsOf(key, row);
      if (ids.length === 0) keyed.skipped.push(['no id', row]);
      for (const id of ids) {
        const item = keyed.ids.add(id);
        const earlier = keyed.rows[item];
        if (earlier === undefined) {
          keyed.rows.push(row);
          continue;
        }
        const merged = typeof earlier === 'number' ? [earlier] : earlier;
        variants.add(`${item} ${this.signature(merged[0])}`);
        const signature = `${item} ${this.signature(row)}`;
        const isVariant = this.productOf[row] !== undefined && this.productOf[row] === this.productOf[merged[0]];
        if (isVariant && !variants.has(signature)) {
          merged.push(row);
          keyed.rows[item] = merged;
          variants.add(signature);
        } else keyed.skipped.push(['an id that an earlier row has', row]);
      }
    }
    return keyed;
  }

  itemsOf(key: ItemKey, { ids, rows }: Keyed): Items {
    const leading = rows.map((own) => this.leadingRow(own));
    const byProduct = key.column === this.plan.variants.group;
    const titles = leading.map((row, item) =>
      byProduct || typeof rows[item] !== 'number' ? this.titles[row] : this.wholeTitle(row),
    );
    const categories = leading.map((row) => this.categoriesOf(row));
    // Joined by +, the variants of a product share the memory of its description.
    const texts = leading.map((row, item) =>
      [titles[item], ...this.texts.map((column) => column[row]), categories[item].join(', ')].reduce<string>(
        (text, part) => (text && part ? text + '; ' + part : text || part || ''),
        '',
      ),
    );
    const groups = leading.map((row) => this.groupOf(key, row));
    const isProduct = (own: number | number[], item: number): boolean =>
      groups[item] === undefined || (typeof own !== 'number' && own.length === this.productOf[own[0]]!.variants.length);
    const hasVariants = !byProduct && !rows.every(isProduct);
    const attributes = Array.from(this.attributes, ([{ name, combine }, values]) => [
      name,
      leading.map((row, item) => {
        const own = rows[item];
        if (typeof own === 'number' || this.productOf[row]?.parent === row) return values[row];
        return combined(
          own.map((variant) => values[variant]),
          combine,
        );
      }),
    ]);
    return {
      ids,
      titles,
      texts,
      categories,
      ...(hasVariants && { groups }),
      attributes: Object.fromEntries(attributes),
    };
  }

  reportSkipped(reading: Reading, key: ItemKey, { ids, skipped }: Keyed): void {
    for (const [reason, row] of skipped) reading.skip(reason, this.rows.lines[row]);
    if (ids.size === 0) throw reading.error(`has no id in the column ${show(key.column)}.${reading.explainSkipped()}`);
  }

  private cellsOf(column: ColumnName | undefined): unknown[] {
    return column === undefined ? [] : this.rows.cells.get(column)!;
  }

  private inherited<Value>(column: ColumnName | undefined, read: (cell: unknown) => Value): (Value | undefined)[] {
    const values = this.cellsOf(column).map((cell) => (cell === undefined ? undefined : read(cell)));
    if (column !== undefined) inherit(values, this.products);
    return values;
  }

  private categoriesOf(row: number): string[] {
    return [...new Set(this.categories.flatMap((column) => column[row] ?? []))];
  }

  private optionsOf(row: number): string[] {
    const values = this.plan.variants.options.map((column) => this.rows.options.get(column)![row]);
    return values.filter((value): value is string => value !== undefined && value !== NO_OPTION);
  }

  private wholeTitle(row: number): string | undefined {
    const title = this.titles[row];
    const isWhole = this.hasOwnTitle[row] && !this.sharingTitles.has(this.productOf[row]);
    if (title === undefined || (isWhole && !this.plan.variants.titlesAddOptions)) return title;
    const options = this.optionsOf(row);
    return options.length > 0 ? `${title} - ${options.join(' / ')}` : title;
  }

  private valueOf(column: ColumnName, row: number): Id | undefined {
    const { title, variants, html } = this.plan;
    if (column === variants.group) return this.productOf[row]?.id;
    if (column === title && (variants.titlesAddOptions || !this.hasOwnTitle[row])) return this.wholeTitle(row);
    return column === title && html.includes(column) ? this.titles[row] : this.rows.ids.get(column)![row];
  }

  private idsOf(key: ItemKey, row: number): Id[] {
    const own = this.valueOf(key.column, row);
    if (key.separator !== undefined && typeof own === 'string')
      return [...new Set(own.split(key.separator).map((id) => id.trim()))].filter((id) => id !== '');
    const id = this.idOf(key, row);
    return id === undefined ? [] : [id];
  }

  /** A row that lists several ids is their product. */
  private groupOf(key: ItemKey, row: number): string | undefined {
    const listsVariants = key.separator !== undefined && this.idsOf(key, row).length > 1;
    return this.productOf[row]?.id ?? (listsVariants ? this.titles[row] : undefined);
  }

  /** What tells a variant from a second copy of its row. With nothing but the product's id, no row is a copy. */
  private signature(row: number): string {
    const { group } = this.plan.variants;
    const ids = [...this.rows.ids].filter(([column]) => column !== group).map(([, values]) => values[row] ?? '');
    const marks = [...ids, ...this.optionsOf(row)];
    return marks.some((mark) => mark !== '') ? marks.join('\0') : `row ${row}`;
  }

  /** The row whose title and text stand for an item: the parent, or else the variant with the shortest title. */
  private leadingRow(own: number | number[]): number {
    if (typeof own === 'number') return own;
    const { parent, head } = this.productOf[own[0]]!;
    const described = [parent, head].find((row) => row !== undefined && own.includes(row));
    const sortKey = (row: number): string =>
      `${String(this.titles[row]?.length).padStart(6)}${this.titles[row]}${this.signature(row)}`;
    return described ?? own.reduce((best, row) => (sortKey(row) < sortKey(best) ? row : best));
  }
}
