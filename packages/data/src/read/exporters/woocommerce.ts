import type { CatalogueExporter, LogExporter } from './exporter';

/** The REST API's orders. A line has 0 as the id of a deleted product, and as the variation of a simple one. */
export const WOOCOMMERCE_ORDERS: LogExporter = {
  name: 'WooCommerce',
  signature: [['product_id'], ['line_items.id', 'line_items.name'], ['date_created', 'date_created_gmt']],
  items: [['product_id'], ['variation_id', 'product_id'], ['sku', 'line_items.name']],
  noItems: ['0'],
  ordersAreWhole: true,
  keepsGuests: true,
};

/** The same lines in a table, as the database and the export plug-ins have them. */
export const WOOCOMMERCE_LINES: LogExporter = {
  name: 'WooCommerce',
  signature: [['product_id'], ['variation_id']],
  items: [['product_id'], ['variation_id', 'product_id'], ['sku']],
  noItems: ['0'],
};

/**
 * Products > Export, and the REST API's products. A variation names its parent by SKU, as `id:100`, or in `parent_id`.
 * `Type` and `attributes` are no categories.
 */
export const WOOCOMMERCE_PRODUCTS: CatalogueExporter = {
  name: 'WooCommerce',
  signature: [
    ['Name'],
    ['Type'],
    ['In stock?', 'Regular price', 'Visibility in catalog', 'stock_status', 'permalink', 'Parent'],
  ],
  ids: ['SKU', 'ID', 'GTIN, UPC, EAN, or ISBN', 'slug'],
  title: ['Name'],
  text: ['Short description', 'Description', 'Brands', 'Brand'],
  categories: { Categories: { separator: ',' }, Category: { separator: ',' }, Tags: { separator: ',' } },
  escapesNames: true,
  group: ['Parent', 'parent_id'],
  asParent: ['parent'],
};
