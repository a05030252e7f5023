// What sells now, in a log with real dates. As a buyer, a person counts once for an item.
import { vector } from '../../../files/catalogue-tensors';
import { topK } from '../../../scorers/top-k';
import { countBuyers, risesOf, type BuyerCount } from '../../counting/buyers';
import { storedSums } from '../../counting/stored';
import type { Shortlist } from '../shortlist';
import type { Counts, Earlier, Log, Table } from '../tables/table';
import { establishedIn, TOTALS } from '../tables/totals';
import { itemColumns, type Places, type Reader, type Request, type Signal } from './signal';

/** A newcomer is more like those who were new themselves, so a person's n-th basket counts for 1 / n, or this. */
const LEAST_WEIGHT = 1 / 8;

/** Half-lives are in paces. At the usual pace, they are about 3, 7, 28 and 56 days. */
const TRENDS = {
  buyersOfDays: { halfLife: 0.2 },
  buyersOfWeek: { halfLife: 0.5 },
  buyersOfMonth: { halfLife: 2 },
  buyersOfSeason: { halfLife: 4 },
  firstBuyers: { halfLife: 0.5, purchases: 'first' },
  salesOfWeek: { halfLife: 0.5, purchases: 'every' },
  salesOfSeason: { halfLife: 4, purchases: 'every' },
  newcomers: { halfLife: 0.6, weightOf: (earlier: number): number => Math.max(LEAST_WEIGHT, 1 / (earlier + 1)) },
} as const;

type Trend = keyof typeof TRENDS;
const trendNames = (): Trend[] => Object.keys(TRENDS) as Trend[];

/** `itemAge` is the time since an item's first sale. */
type Sales = Record<Trend | 'itemAge', Float32Array>;

function countAges(
  { data: { items, events, times }, counts }: Log,
  earlier?: Earlier<Sales | undefined>,
): Float32Array {
  const ages = new Float32Array(items.size);
  earlier?.state?.itemAge.forEach((age, item) => (ages[item] = age && age + counts.present - earlier.present));
  for (let event = 0; times && event < events.length; event++)
    ages[events[event]] = Math.max(1, ages[events[event]], counts.present - times[event]);
  return ages;
}

const TABLE: Table<Sales | undefined> = {
  count(log, earlier) {
    const { present, shape } = log.counts;
    if (!shape.dates) return undefined;
    const sales = { itemAge: countAges(log, earlier) } as Sales;
    for (const name of trendNames()) {
      const count: BuyerCount = { ...TRENDS[name], present, halfLife: TRENDS[name].halfLife * shape.dates.pace };
      sales[name] = countBuyers(log.data, count, earlier?.state && { ...earlier, buyers: earlier.state[name] });
    }
    return sales;
  },
  tensors: (sales) =>
    Object.fromEntries(Object.entries(sales ?? {}).map(([name, sums]) => [`sales.${name}`, vector(sums)])),
  restore(tensors, size, { dates }) {
    const names = [...trendNames(), 'itemAge'];
    return (
      dates && (Object.fromEntries(names.map((name) => [name, storedSums(tensors, `sales.${name}`, size)])) as Sales)
    );
  },
};

/** For each item, how its last week compares with its last months: in sales, and in people who had it for the first time. */
export function trendsOf(counts: Counts): Record<'rises' | 'spreads', Float32Array> | undefined {
  const sales = counts.of(TABLE);
  if (!sales) return undefined;
  return {
    rises: risesOf(sales.salesOfWeek, sales.salesOfSeason),
    spreads: risesOf(sales.firstBuyers, sales.buyersOfSeason),
  };
}

const OF_CANDIDATE = {
  buyersOfDays: 'times',
  buyersOfWeek: 'times',
  buyersOfMonth: 'times',
  newcomers: 'times',
  firstBuyers: 'times',
  rise: 'times',
  spread: 'times',
  sinceSale: 'times',
  itemAge: 'times',
} as const;

const OF_REQUEST = { sinceCount: 'times' } as const;

type Columns = typeof OF_CANDIDATE & typeof OF_REQUEST;

/** Enough to fill any quota after a long history has taken its own. */
const BEST_SELLERS = 600;
/** An item is no longer sold after this many paces without a sale, if that silence is telling. */
const SILENT_PACES = 2;
/** It is telling in a log with this many recent buyers, or where the item would have sold this often at its old rate. */
const BUSY_LOG = 5000;
const MISSED_SALES = 5;

/** On a logarithmic scale, beside the item that the usual sale is of. It then means the same in a busier month. */
function relative(buyers: Float32Array): Float32Array {
  const total = buyers.reduce((sum, count) => sum + count, 1e-9);
  const usual = buyers.reduce((sum, count) => sum + count * count, 0) / total;
  return buyers.map((count) => Math.log((count + 0.5) / (usual + 0.5)));
}

class RecentSales implements Reader {
  /** Those of the last week, best first. */
  readonly bestSellers: number[];
  /** For each item, 1 if it no longer sells. */
  readonly stale: Uint8Array;
  private readonly copy: (list: Shortlist) => void;

  constructor(
    readonly sales: Sales,
    private readonly pace: number,
    private readonly counts: Counts,
    private readonly at: Places<Columns>,
  ) {
    const { age, users } = counts.of(TOTALS);
    const isEstablished = establishedIn(counts);
    const silences = age.map((seconds, item) => (users[item] > 0 ? seconds / pace : 0));
    const isBusy = sales.buyersOfMonth.reduce((sum, buyers) => sum + buyers, 0) >= BUSY_LOG;
    this.stale = Uint8Array.from(silences, (silence, item) => {
      const missed = (users[item] * silence) / (sales.itemAge[item] / pace - silence + 1);
      return Number(silence > SILENT_PACES && (isBusy || missed >= MISSED_SALES));
    });
    this.bestSellers = topK(sales.buyersOfWeek, BEST_SELLERS, (item) => !isEstablished(item));
    const { rises, spreads } = trendsOf(counts)!;
    this.copy = itemColumns([
      [at.buyersOfDays, relative(sales.buyersOfDays)],
      [at.buyersOfWeek, relative(sales.buyersOfWeek)],
      [at.buyersOfMonth, relative(sales.buyersOfMonth)],
      [at.newcomers, relative(sales.newcomers)],
      [at.firstBuyers, relative(sales.firstBuyers)],
      [at.rise, rises.map(Math.log)],
      [at.spread, spreads.map(Math.log)],
      [at.sinceSale, silences.map((silence) => Math.log1p(10 * silence))],
      // Beyond some months, an age would only tell how long the log is.
      [at.itemAge, sales.itemAge.map((seconds) => Math.log1p(Math.min(8, seconds / pace)))],
    ]);
  }

  describe(list: Shortlist, { requestTime }: Request): void {
    this.copy(list);
    const paces = (requestTime - this.counts.present) / this.pace;
    if (paces > 0) list.request[this.at.sinceCount] = Math.sqrt(Math.min(1, paces));
  }
}

export const SALES: Signal<keyof Columns, RecentSales> = {
  table: TABLE,
  ofCandidate: OF_CANDIDATE,
  ofRequest: OF_REQUEST,
  open(counts, at) {
    const sales = counts.of(TABLE);
    return sales && new RecentSales(sales, counts.shape.dates!.pace, counts, at);
  },
};
