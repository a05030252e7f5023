import type { CatalogueExporter, LogExporter } from './exporter';

/** The item sales report's Detail CSV. Many items have no SKU, and most sales no customer. */
export const SQUARE_SALES: LogExporter = {
  name: 'Square',
  signature: [['Item'], ['Price Point Name'], ['Transaction ID']],
  items: [['SKU', 'Item'], ['Item']],
  keepsGuests: true,
};

/** The item library, which has a row for each variation. */
export const SQUARE_ITEMS: CatalogueExporter = {
  name: 'Square',
  signature: [['Token'], ['Item Name'], ['Variation Name']],
  ids: ['SKU', 'Token', 'GTIN'],
  group: ['Item Name'],
  options: ['Variation Name'],
};
