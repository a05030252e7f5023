import type { Dataset } from '../../dataset/types';
import { feesOf, withoutItems } from '../../meaning/fees';
import { showList } from '../../wording';
import type { ReadOptions } from '../options';
import type { Reading } from '../reading';

/** Leaves the charges out, and says which they were. */
export function handleFees(reading: Reading, data: Dataset, { skipFees, everyEvent, items }: ReadOptions): Dataset {
  if (!(skipFees ?? !everyEvent)) return { ...data, keepsFees: true };
  const fees = feesOf(data, items).filter((id) => data.items.indexOf(id) >= 0);
  if (fees.length === 0) return data;
  const products = withoutItems(data, fees);
  const names = fees.map((id) => items?.titles[items.ids.indexOf(id)] ?? data.titles?.[data.items.indexOf(id)] ?? id);
  reading.skip('a fee', undefined, data.events.length - products.events.length);
  reading.note(`Left out as fees: ${showList(names.map(String))}.`);
  if (products.events.length === 0) throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
  return products;
}
