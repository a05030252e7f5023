import { compact } from '../../dataset/filter';
import { selectEvents } from '../../dataset/select';
import { itemCounts } from '../../dataset/statistics';
import type { Dataset } from '../../dataset/types';
import { showList } from '../../wording';
import type { Reading } from '../reading';

const CHARGE =
  'postage|shipping|delivery|carriage|freight|handling|p p|discount|coupon|tip|gratuity|tax|vat|manual|rounding|' +
  'gift ?wrap(?:ping)?|porto|versand(?:kosten)?|rabatt|frais de (?:port|livraison)|livraison|remise|(?:gastos de )?envío|' +
  'descuento|frete|spedizione|verzendkosten|доставка|运费|邮费|送料|배송비';
const QUALIFIER =
  'standard|express|expedited|priority|economy|free|flat|rate|next|same|day|overnight|ground|international|domestic|local|' +
  'home|sales|order|and|packing|packaging|cost|costs|charge|protection|insurance|upgrade|code|\\d+';
/** The whole name must be about a charge: a carriage clock and a shipping box are products. */
const FEE = new RegExp(
  `^(?:(?:${QUALIFIER}) ){0,3}(?:${CHARGE})(?: (?:${QUALIFIER}|${CHARGE})){0,3}$|(?:^| )(?:postage|fees?|surcharge|commission|charges|(?:service|delivery|shipping) charge|bad debt)$`,
);

function isFee(name: unknown): boolean {
  if (typeof name !== 'string' || name.length > 60) return false;
  return FEE.test(
    name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, ' ')
      .trim(),
  );
}

/** For each item, whether its title or its id is that of a charge. */
export function findFees({ items, titles }: Dataset): boolean[] {
  return items.ids.map((id, item) => isFee(titles?.[item]) || isFee(id));
}

/** Leaves the charges out if `skip`, and otherwise points them out. */
export function handleFees(reading: Reading, data: Dataset, skip: boolean): Dataset {
  const { items, titles, events } = data;
  const fees = findFees(data);
  if (!fees.includes(true)) return data;
  const count = itemCounts(data).reduce((sum, rows, item) => (fees[item] ? sum + rows : sum), 0);
  const names = showList(items.ids.flatMap((id, item) => (fees[item] ? [titles?.[item] ?? String(id)] : [])));
  if (!skip) {
    reading.suggest(
      `Rows that look like fees, not products: ${count} (${names}). They were kept, and can be left out.`,
      'skipFees',
      [true],
    );
    return data;
  }
  reading.skip('a fee', undefined, count);
  reading.note(`Left out as fees: ${names}.`);
  if (count === events.length) throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
  const keep = new Uint8Array(events.length).map((_, event) => Number(!fees[events[event]]));
  return compact(selectEvents(data, keep));
}
