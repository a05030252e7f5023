import type { CatalogueExporter, LogExporter } from './exporter';

/** Download Data > Order Items. */
export const ETSY_ORDERS: LogExporter = {
  name: 'Etsy',
  signature: [['Sale Date'], ['Item Name'], ['Buyer'], ['Order ID'], ['Listing ID']],
  columns: { user: ['Buyer'], time: ['Sale Date'], basket: ['Order ID'] },
  items: [['SKU', 'Item Name'], ['Item Name'], ['Listing ID']],
  ordersAreWhole: true,
  keepsGuests: true,
  dateOrder: 'month-first',
};

/** Download Data > Currently for Sale Listings. A listing is one row, with the SKUs of all its variations or with none. */
export const ETSY_LISTINGS: CatalogueExporter = {
  name: 'Etsy',
  signature: [['TITLE'], ['CURRENCY_CODE'], ['MATERIALS', 'IMAGE1', 'VARIATION 1 TYPE']],
  ids: ['SKU', 'LISTING_ID'],
  skuSeparator: ',',
  text: ['DESCRIPTION', 'MATERIALS'],
  categories: { TAGS: { separator: ',' } },
  escapesNames: true,
};
