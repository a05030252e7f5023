import type { CatalogueExporter, LogExporter } from './exporter';

/** Orders > Export. A line's columns come from the cell `Product Details`, and a custom product has the id 0. */
export const BIGCOMMERCE_ORDERS: LogExporter = {
  name: 'BigCommerce',
  signature: [['Order ID'], ['Product ID'], ['Product SKU'], ['Product Qty'], ['Product Unit Price']],
  items: [['Product SKU', 'Product Name'], ['Product ID']],
  noItems: ['0'],
  keepsGuests: true,
};

/** Products > Export, with its newer and its older column names. */
export const BIGCOMMERCE_PRODUCTS: CatalogueExporter = {
  name: 'BigCommerce',
  signature: [
    ['Item', 'Item Type'],
    ['ID', 'Product ID'],
    ['Inventory Tracking', 'Product Code/SKU'],
  ],
  ids: ['SKU', 'Product Code/SKU', 'ID', 'Product ID'],
  categories: { Categories: { separator: ';' }, Category: { separator: ';' } },
  group: ['ID', 'Product ID'],
  rowKind: ['Item', 'Item Type'],
  titlesAddOptions: true,
};

export const isProductDetails = (cell: string): boolean => /^Product ID: \d+, Product /.test(cell);

/** The lines in `Product ID: 7, Product Qty: 1, Product Name: Mug|Product ID: 8, ...`. Names may hold either mark. */
export function productDetails(cell: string): Record<string, string>[] {
  return cell.split(/\|(?=Product ID: \d)/).map((line) => {
    const fields = line.split(/, (?=Product [A-Za-z ]{2,20}:)/);
    return Object.fromEntries(fields.map((field) => field.split(/: ?(.*)/s, 2)));
  });
}
