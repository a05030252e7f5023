import type { CatalogueExporter, LogExporter } from './exporter';

/**
 * Magento, or Adobe Commerce, calls a fulfilled order complete, and a refunded one closed. A configurable product is
 * ordered as two lines, and both have the variant's SKU.
 */
export const MAGENTO_ORDERS: LogExporter = {
  name: 'Magento',
  signature: [['increment_id', 'qty_ordered', 'Purchase Point']],
  items: [['sku'], ['product_id']],
  partOf: ['parent_item_id'],
  refundWords: ['closed'],
};

/** System > Export > Products. */
export const MAGENTO_PRODUCTS: CatalogueExporter = {
  name: 'Magento',
  signature: [['sku'], ['configurable_variations']],
  ids: ['sku'],
  group: ['configurable_variations'],
  variantsAreListed: true,
};
