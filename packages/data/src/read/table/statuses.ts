// The words with which shop systems say that an order was no purchase.
import { remembered } from '../../meaning/remember';
import { names, plainName } from './names';
import { words } from './vocabulary';

const CANCELLED = words(
  '.*(?:cancell?ed|voided).* cancel cancell?ation void trash(?:ed)? deleted',
  'storniert abgebrochen annulee? cancelad[oa] anulad[oa] annullat[oa] geannuleerd anulowane avbruten iptal(?:edildi)?',
  '.*(?:取消|キャンセル|취소).* 交易关闭 отмен[её]н',
);
const REFUNDED = words(
  '.*refunded.* (?:full)?refund(?:complete|completed|issued)? returned reversed chargeback chargedback',
  '(?:rück|zurück)?erstattet retourniert remboursee? reembolsad[oa] rimborsat[oa] terugbetaald zwr[oó]cone .*(?:退款|返金|환불).* возврат',
);
/** The order was never paid, and will not be. One that still waits for its payment is a purchase. */
const UNFINISHED = words(
  'failed failure error expired declined denied rejected refused unsuccessful timedout abandoned(?:cart)? incomplete',
  '(?:auto)?draft quote quotation (?:suspected)?fraud(?:ulent)? spam unfulfillable',
  'fehlgeschlagen abgelaufen abgelehnt entwurf angebot echouee? expiree? refusee? brouillon devis erreurdepaiement',
  'fallid[oa] caducad[oa] expirad[oa] rechazad[oa] borrador malsucedido recusad[oa] rascunho',
  'fallit[oa] scadut[oa] rifiutat[oa] bozza mislukt verlopen .*(?:失败|失敗|过期) 草稿 下書き неудался черновик',
);
/** As in `wc-checkout-draft`, `Payment error` and `paypal_reversed`. */
const SUBJECT = '(?:wc)?(?:order|purchase|checkout|payment|transaction|authori[sz]ation|card|paypal)?';
/** A part of the order stands, or the cancellation was only asked for, or was itself undone. */
const STANDS =
  /partial|partly|partiel|parcial|parzial|teil|deels|部分|一部|부분|частичн|(not|non|un)(yet|fully)?(cancel|void|refund)|^(?!.*cancell?ed).*(request|pending)|reversal|申请/;

const FATES = [
  ['cancelled', names(SUBJECT + CANCELLED)],
  ['refunded', names(SUBJECT + REFUNDED)],
  ['unfinished', names(SUBJECT + UNFINISHED)],
] as const;
const LONGEST_STATUS = 50;

/** What became of an order. 'stands' is said of one that was cancelled or refunded in part at most. */
export type Fate = (typeof FATES)[number][0] | 'stands';

const fateOfWords = remembered((words): Fate | undefined => {
  const text = plainName(words);
  const fate = FATES.find(([, pattern]) => pattern.test(text))?.[0];
  return fate && STANDS.test(text.normalize()) ? 'stands' : fate;
});

/** What a status, or the type of an event, says of its order; undefined if it says none of these. */
export function fateOf(cell: unknown): Fate | undefined {
  return typeof cell === 'string' && cell.length <= LONGEST_STATUS ? fateOfWords(cell) : undefined;
}
