import type { LogExporter } from './exporter';

/** Seller Central's order reports. */
export const AMAZON_ORDERS: LogExporter = {
  name: 'Amazon',
  signature: [['amazon-order-id'], ['purchase-date'], ['sku']],
  items: [['sku'], ['asin']],
};
