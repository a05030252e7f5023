import type { CatalogueExporter } from './exporter';

/**
 * The feeds of Google Merchant Center and of Meta, as a table, RSS or Atom. The names of their taxonomies hold commas,
 * but in a shop's own `product_type` Google takes every comma to separate two types.
 */
export const PRODUCT_FEED: CatalogueExporter = {
  name: 'product feed',
  signature: [['id'], ['title'], ['availability', 'image_link', 'google_product_category', 'item_group_id']],
  ids: ['id', 'sku', 'gtin', 'mpn'],
  listFormats: { product_type: { separator: ',' } },
  escapesNames: true,
  group: ['item_group_id'],
};
