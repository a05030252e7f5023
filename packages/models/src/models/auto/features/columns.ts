/** The kinds of evidence that the ranker weighs. */
export type Signal =
  | 'again'
  | 'neighbours'
  | 'text'
  | 'network'
  | 'popularity'
  | 'times'
  | 'quantities'
  | 'events'
  | 'ratings'
  | 'history';

/**
 * What is known of one item on a shortlist, with the signal that each feature belongs to. A model file lists the names
 * that its ranker reads, so a name keeps its meaning for good. No feature is an item's or a user's number.
 *
 * The history is seen through three views: its `last` basket, a `short` span and a `long` one.
 */
const OF_CANDIDATE = {
  // The item by itself. These come first, as they are the same for every history.
  popularity: 'popularity',
  lastBasketShare: 'popularity',
  usualPlace: 'popularity',
  returnerShare: 'again',
  againRate: 'again',
  shortTrend: 'times',
  longTrend: 'times',
  staleness: 'times',
  meanRating: 'ratings',
  // The item beside the history as a whole.
  popularityGap: 'popularity',
  placeGap: 'popularity',
  // The item's own past in the history. All are 0 for a new item.
  seen: 'again',
  seenCount: 'again',
  seenShare: 'again',
  seenLast: 'again',
  seenShort: 'again',
  seenLong: 'again',
  seenAge: 'again',
  seenFirstAge: 'again',
  seenWeight: 'again',
  seenAgainRate: 'again',
  sinceSeen: 'times',
  seenLately: 'times',
  overdue: 'times',
  quantity: 'quantities',
  relativeQuantity: 'quantities',
  ownRating: 'ratings',
  seenAsType0: 'events',
  seenAsType1: 'events',
  seenAsType2: 'events',
  seenAsType3: 'events',
  // How the item meets those of the history. Each view has the four links in their order, and then their strength.
  lastAdjacent: 'neighbours',
  lastAfter: 'neighbours',
  lastBefore: 'neighbours',
  lastSameUser: 'neighbours',
  lastStrength: 'neighbours',
  shortAdjacent: 'neighbours',
  shortAfter: 'neighbours',
  shortBefore: 'neighbours',
  shortSameUser: 'neighbours',
  shortStrength: 'neighbours',
  longAdjacent: 'neighbours',
  longAfter: 'neighbours',
  longBefore: 'neighbours',
  longSameUser: 'neighbours',
  longStrength: 'neighbours',
  bestStrength: 'neighbours',
  linkedShare: 'neighbours',
  relativeStrength: 'neighbours',
  // Its links to the history's strongest neighbours, which reach items that have never met the history's own.
  secondStrength: 'neighbours',
  likedStrength: 'ratings',
  typedStrength: 'events',
  // The cosine between the item's words, or its vector, and those of each view.
  lastWords: 'text',
  shortWords: 'text',
  longWords: 'text',
  lastVector: 'text',
  shortVector: 'text',
  longVector: 'text',
  networkScore: 'network',
  networkRank: 'network',
} as const satisfies Record<string, Signal>;

/** What is known of the request. It is the same for every candidate, and tells the ranker which features to trust. */
const OF_REQUEST = {
  baskets: 'history',
  distinctItems: 'history',
  distinctShare: 'history',
  lastSize: 'history',
  lastPopularity: 'history',
  meanPopularity: 'history',
  guessedBaskets: 'history',
  topStrength: 'neighbours',
  timed: 'times',
  requestTimed: 'times',
  wait: 'times',
  lastGap: 'times',
  requestAge: 'times',
  lastRating: 'ratings',
  lastTypeWeight: 'events',
  networkSpread: 'network',
} as const satisfies Record<string, Signal>;

export const SIGNAL_OF = { ...OF_CANDIDATE, ...OF_REQUEST };
export type Feature = keyof typeof SIGNAL_OF;
export const FEATURES = Object.keys(SIGNAL_OF) as Feature[];

function numbered<Name extends string>(record: Record<Name, unknown>): Record<Name, number> {
  return Object.fromEntries(Object.keys(record).map((name, column) => [name, column])) as Record<Name, number>;
}

/** Each feature's column in a candidate's row, and its place among the request's. */
export const COLUMN = numbered(OF_CANDIDATE);
export const REQUEST = numbered(OF_REQUEST);
export const ROW_WIDTH = Object.keys(OF_CANDIDATE).length;
export const REQUEST_WIDTH = Object.keys(OF_REQUEST).length;
