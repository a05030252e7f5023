// Lines of an order that are no product: postage, charges and discounts. They are known by their whole name.
import { compact } from '../dataset/filter';
import type { Id } from '../dataset/id-map';
import type { Items } from '../dataset/items';
import { selectEvents } from '../dataset/select';
import type { Dataset } from '../dataset/types';

const TRANSPORT =
  'postage|shipping|delivery|carriage|freight|handling|p p|versand|fracht|livraison|envío|envio|frete|spedizione|доставка';
const CHARGE = 'fees?|charges?|surcharge|costs?';
/** What a charge can be for. "Fee" and "charge" also end the names of products, so the word before them must be one of these. */
const SERVICE =
  `${TRANSPORT}|service|bank|amazon|ebay|paypal|payment|card|credit card|cod|cash on delivery|transaction|processing|` +
  'booking|admin|administration|restocking|packing|packaging|bag|fuel|small order|minimum order|customs|import|' +
  'late|cancellation|convenience|platform|setup|set up|recycling|environmental|rush|extra|additional|return';
const QUALIFIER =
  'standard|express|expedited|priority|economy|free|flat|flat rate|next day|same day|\\d day|overnight|ground|' +
  'international|domestic|local|tracked|uk|eu|us|dhl|ups|usps|fedex|dpd|royal mail|[12](?:st|nd) class';
/** These say so much that a carrier's name may follow. */
const COMPOUND =
  '(?:versand|porto|fracht|verzend)kosten|frais (?:de port|de livraison|d expédition)|gastos de env[íi]o|spese di spedizione';

/** Names that nothing but a charge has. */
const CERTAIN = new RegExp(
  `^(?:(?:${QUALIFIER}) ){0,3}(?:` +
    [
      `(?:postage|shipping)(?: (?:and )?(?:handling|packing|packaging|protection|insurance|upgrade))?`,
      `(?:${SERVICE})(?: (?:and )?(?:${SERVICE}))? (?:${CHARGE})`,
      '\\S+ postage',
      `(?:${COMPOUND})(?: \\S+){0,3}`,
      '(?:porto|versand|verpackung) (?:und )?(?:versand|verpackung)|运费|邮费|送料|配送料|배송비',
      '(?:route )?(?:package|shipping) protection(?: by \\S+)?',
      '(?:adjust )?bad debt|sales tax|surcharge',
    ].join('|') +
    `)(?: (?:${QUALIFIER})){0,2}$`,
);

/** Names that are charges on an order, though a film or a song may have them too. */
const ON_AN_ORDER = new RegExp(
  '^(?:' +
    [
      `(?:(?:${QUALIFIER}|home) ){0,3}(?:${TRANSPORT})(?: (?:${QUALIFIER}|protection|insurance|upgrade)){0,2}`,
      '(?:order |sales )?(?:discount|coupon|rabatt|remise|descuento|korting)(?: code)?',
      'tip|gratuity|tax|vat|manual|rounding|porto|fees?|charges|gift ?wrap(?:ping)?',
      '(?:sales |agent )?commission|custom amount',
    ].join('|') +
    ')$',
);

/** A price, a percentage or a remark in brackets, as in "Shipping (2-3 days)" and "VAT 20%". A bare number is part of a name. */
const REMARK = /\([^()]*\)|\d+(?:[.,]\d+)?\s*[%€£$]|[€£$]\s*\d+(?:[.,]\d+)?/g;
const LONGEST_NAME = 60;

/** In a log of orders more names stand for a charge than in one of films or songs. */
export type FeeNames = 'orders' | 'certain';

export function feeNamesFor({ everyEvent, keepsFees, baskets, quantities }: Dataset): FeeNames | undefined {
  if (everyEvent || keepsFees) return undefined;
  return (baskets ?? quantities) ? 'orders' : 'certain';
}

function isFee(name: unknown, feeNames: FeeNames): boolean {
  if (typeof name !== 'string' || name.length > LONGEST_NAME) return false;
  const plain = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, ' ')
      .trim();
  const words = plain(name.replace(REMARK, ' '));
  if (CERTAIN.test(words)) return true;
  // "Porto (0.75 l)" and "Delivery (2013)" are products, so here only an amount may stand beside the name.
  return feeNames === 'orders' && ON_AN_ORDER.test(words) && !/\([^%€£$]*\)/.test(name);
}

/** The items that are charges. A title decides, and the id only where there is none. */
export function findFees(ids: readonly Id[], titleOf: (id: Id) => string | undefined, feeNames?: FeeNames): Id[] {
  return feeNames ? ids.filter((id) => isFee(titleOf(id) ?? id, feeNames)) : [];
}

/** The charges among the items of the data. The titles of an item file go before its own. */
export function feesOf(
  data: Dataset,
  described?: Items,
  { feeNames }: { feeNames?: FeeNames } = { feeNames: feeNamesFor(data) },
): Id[] {
  const titleOf = (id: Id): string | undefined =>
    described?.titles[described.ids.indexOf(id)] ?? data.titles?.[data.items.indexOf(id)];
  return findFees(data.items.ids, titleOf, feeNames);
}

/** The data as if it had never held these items. */
export function withoutItems(data: Dataset, ids: readonly Id[]): Dataset {
  const dropped = new Set(ids.map((id) => data.items.indexOf(id)));
  dropped.delete(-1);
  if (dropped.size === 0) return data;
  const keep = Uint8Array.from(data.events, (item) => Number(!dropped.has(item)));
  return compact(selectEvents(data, keep));
}
