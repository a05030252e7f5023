// The item by itself, from its totals, and how it compares with the items of the history.
import { LEAST_COUNT, repeatsOf, smoothedMeans, TOTALS } from '../tables/totals';
import { itemColumns, type Reader, type Signal } from './signal';

const OF_CANDIDATE = {
  popularity: 'popularity',
  lastBasketShare: 'popularity',
  usualPlace: 'popularity',
  returnerShare: 'again',
  againRate: 'again',
  shortTrend: 'times',
  longTrend: 'times',
  staleness: 'times',
  meanRating: 'ratings',
  popularityGap: 'popularity',
  placeGap: 'popularity',
} as const;

const OF_REQUEST = { lastPopularity: 'history', meanPopularity: 'history' } as const;

export const POPULARITY: Signal<keyof (typeof OF_CANDIDATE & typeof OF_REQUEST)> = {
  table: TOTALS,
  ofCandidate: OF_CANDIDATE,
  ofRequest: OF_REQUEST,
  open(counts, at): Reader {
    const { clock, meanRating } = counts.shape;
    const totals = counts.of(TOTALS);
    const logShares = (sums: Float32Array): Float32Array =>
      smoothedMeans(sums, totals.baskets).map((share) => Math.log(share + 1e-6));
    const popularity = totals.baskets.map((baskets) => Math.log(Math.max(LEAST_COUNT, baskets)));
    const columns: [number, Float32Array][] = [
      [at.popularity, popularity],
      [at.lastBasketShare, logShares(totals.lastBaskets)],
      [at.usualPlace, smoothedMeans(totals.logPlaces, totals.baskets)],
      [at.returnerShare, smoothedMeans(totals.returners, totals.users).map(Math.sqrt)],
      [at.againRate, smoothedMeans(repeatsOf(totals), totals.chances).map(Math.sqrt)],
    ];
    if (meanRating !== undefined)
      columns.push([at.meanRating, smoothedMeans(totals.ratings, totals.rated).map((mean) => mean - meanRating)]);
    if (clock) {
      // An item without events is new, not stale.
      const staleness = totals.age.map((age, item) =>
        totals.baskets[item] > 0 ? Math.log1p(age / clock.shortHalfLife) : 0,
      );
      columns.push([at.shortTrend, logShares(totals.shortTrend)], [at.longTrend, logShares(totals.longTrend)]);
      columns.push([at.staleness, staleness]);
    }
    const copy = itemColumns(columns);
    return {
      describe(list, { historyItems, baskets }) {
        const { rows, request, width } = list;
        for (const { item, last, long } of historyItems) {
          request[at.lastPopularity] += last * popularity[item];
          request[at.meanPopularity] += long * popularity[item];
        }
        copy(list);
        const place = Math.log1p(baskets);
        for (let row = 0; row < list.size * width; row += width) {
          rows[row + at.popularityGap] = Math.abs(rows[row + at.popularity] - request[at.meanPopularity]);
          rows[row + at.placeGap] = Math.abs(rows[row + at.usualPlace] - place);
        }
      },
    };
  },
};
