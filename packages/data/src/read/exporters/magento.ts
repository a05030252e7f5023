import type { LogExporter } from './exporter';

/** Magento, or Adobe Commerce, calls a fulfilled order complete, and a refunded one closed. */
export const MAGENTO_ORDERS: LogExporter = {
  name: 'Magento',
  signature: [['increment_id', 'qty_ordered', 'Purchase Point']],
  refundWords: ['closed'],
};
