import type { CatalogueExporter, LogExporter } from './exporter';

/** Orders > Export. `Name` is the order's number, and a line's name is the product's title with the variant's options. */
export const SHOPIFY_ORDERS: LogExporter = {
  name: 'Shopify',
  signature: [['Name'], ['Email'], ['Lineitem name', 'Lineitem sku']],
  columns: { basket: ['Name'], time: ['Created at'] },
  ordersAreWhole: true,
  keepsGuests: true,
};

/** The Admin API's orders, from REST or GraphQL. An order's `user_id` is whoever of the staff took it. */
export const SHOPIFY_API_ORDERS: LogExporter = {
  name: 'Shopify',
  signature: [
    ['line_items.id', 'line_items.name'],
    ['variant_id', 'variant.id'],
    ['financial_status', 'displayFinancialStatus'],
  ],
  columns: {
    user: ['customer.id', 'email'],
    basket: ['id'],
    time: ['created_at'],
    title: ['line_items.name', 'title'],
  },
  items: [['sku', 'line_items.name'], ['variant_id'], ['product_id']],
  ordersAreWhole: true,
  keepsGuests: true,
};

const OPTIONS = ['Option1 Value', 'Option2 Value', 'Option3 Value', 'option1', 'option2', 'option3'];

/**
 * Products > Export, with its older and its newer column names, and products.json. A product's own fields stand in one
 * row only, and further rows hold variants or just pictures.
 */
export const SHOPIFY_PRODUCTS: CatalogueExporter = {
  name: 'Shopify',
  signature: [
    ['Handle', 'URL handle'],
    ['Title'],
    ['Variant SKU', 'Variant Price', 'Body (HTML)', 'Vendor', ...OPTIONS],
  ],
  ids: ['Variant SKU', 'SKU', 'Variant ID', 'variants.id', 'Variant Barcode', 'Barcode', 'product_id', 'id'],
  title: ['Title'],
  text: ['Body (HTML)', 'descriptionHtml', 'Description', 'Vendor'],
  categories: { Type: {}, product_type: {}, 'Product Category': {}, Tags: { separator: ',' } },
  group: ['Handle', 'URL handle'],
  options: OPTIONS,
  titlesAddOptions: true,
  variantMarks: ['Title', 'Variant SKU', 'SKU', 'Variant Price', 'Price', ...OPTIONS],
};
