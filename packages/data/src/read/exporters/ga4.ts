import type { LogExporter } from './exporter';

/** Google Analytics 4, from BigQuery. A browser sends its events in batches, and those of one batch share a time. */
export const GA4: LogExporter = {
  name: 'GA4',
  signature: [['event_name'], ['event_timestamp'], ['user_pseudo_id']],
  tieBreaks: ['batch_page_id', 'batch_ordering_id', 'batch_event_index'],
};
