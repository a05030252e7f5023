// What one event says about its item, by its type, its quantity and its rating.
import type { Dataset } from '../dataset/types';
import { remembered } from './remember';

/**
 * 'purchase': the person had the item, as an event without a type says too. 'look': they only showed interest in it.
 * 'return': they gave a purchase back. 'removal': they undid a look. 'dislike': they do not want the item.
 */
export type Sign = 'purchase' | 'look' | 'return' | 'removal' | 'dislike';

/** The words of an event's type that give its sign. The first pattern that matches decides. */
const TYPES: [Sign, RegExp][] = [
  [
    'removal',
    /\b(remov(e|ed|al)|delet(e|ed)|un ?(like|favou?rite|fav|follow|subscribe|save|watch|star|cart|wish)e?d?|skip(ped)?|cart abandon\w*)\b|^removefrom|取消收藏|删除|移除/,
  ],
  [
    'dislike',
    /\b(dislike[ds]?|thumbs? ?down|down ?voted?|vote down|not ?interested|hide|hidden|hated?|block(ed)?|dismiss(ed)?|negative|swipe left)\b|不喜欢|不感兴趣|差评/,
  ],
  [
    'return',
    /\b(refund(ed|s)?|return(ed|s)?|cancel(l?ed|lation)?|charge ?back|credit (note|memo)|gutschrift|avoir|creditnota|retoure|storno|erstattung|remboursement|devolución|reembolso|возврат)\b(?! (visit|polic))|^возврат$|退款|退货|取消|返品/,
  ],
  ['purchase', /purchas|\b(buy|bought|paid|transaction|order(ed)?)\b/],
  [
    'look',
    /view|click|cart|basket|wish|favou?rite|\b(fav|pv|like[ds]?|visit(ed)?|browse[ds]?|detail|search(ed)?|select(ed)?|share[ds]?|save[ds]?|bookmark(ed)?|add(ed)?|impression|(begin|initiated?|start(ed)?) checkout|checkout (started|step)|info (entered|submitted))\b|浏览|点击|加购|收藏/,
  ],
];

/** A review is no view, though it holds the word. */
const REVIEW = /\breview\w*/g;
const LONGEST_TYPE = 100;

const signOfType = remembered((type): Sign => {
  const words = type
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .replace(REVIEW, '');
  return TYPES.find(([, pattern]) => pattern.test(words))?.[0] ?? 'purchase';
});

export function signOf(type: unknown, quantity = NaN, rating = NaN, dislikedBelow = -Infinity): Sign {
  // On a scale of stars, 0 stands for no rating.
  if (rating < dislikedBelow && !(rating === 0 && dislikedBelow > 1)) return 'dislike';
  const sign = typeof type === 'string' && type.length <= LONGEST_TYPE ? signOfType(type) : 'purchase';
  if (!(quantity < 0)) return sign;
  if (sign === 'purchase') return 'return';
  return sign === 'look' ? 'removal' : sign;
}

export function isNegative(sign: Sign): boolean {
  return sign !== 'purchase' && sign !== 'look';
}

/** A scale is judged without this share of its highest and its lowest ratings, so that an odd row cannot change it. */
const ODD_SHARE = 0.01;
const MOST_RATINGS_READ = 100_000;

/**
 * The rating below which an event is a dislike: one or two stars of five, up to four of ten, a 0 beside 1s, and any
 * negative vote. Numbers on another scale, such as counts of plays, are no dislikes unless they are negative.
 */
export function dislikeThreshold({ ratings }: Pick<Dataset, 'ratings'>): number {
  const stride = Math.ceil((ratings?.length ?? 0) / MOST_RATINGS_READ);
  const sorted = ratings?.filter((rating, event) => event % stride === 0 && !Number.isNaN(rating)).sort();
  if (!sorted?.length) return 0;
  const odd = Math.floor(ODD_SHARE * sorted.length);
  const usual = sorted.subarray(odd, sorted.length - odd);
  const top = usual[usual.length - 1];
  if (usual[0] < 0 || top === 0) return 0;
  if (usual.every((rating) => rating === 0 || rating === 1)) return 0.5;
  // People rate most things well. Where nearly all the numbers are low, they count something.
  const threshold = top <= 5 ? 2.5 : 4.5;
  const isScale = top >= 3 && top <= 10 && usual[Math.floor(0.75 * usual.length)] > threshold;
  return isScale ? threshold : 0;
}
