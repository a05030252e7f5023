import type { LogExporter } from './exporter';

/** Segment's e-commerce events, which give a product both an id and a SKU. */
export const SEGMENT: LogExporter = {
  name: 'Segment',
  signature: [['anonymousId', 'userId'], ['event'], ['messageId', 'anonymousId', 'type'], ['product_id'], ['sku']],
  items: [['product_id'], ['sku']],
};
