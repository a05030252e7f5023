import type { TrainingQuery } from '../purposes/purpose';
import type { Shortlist } from '../shortlist';
import type { Column } from '../signals/list';
import type { Request } from '../signals/signal';
import type { Quotas } from '../sources/list';

/** The right answers among the candidates from the place `from` on. */
export interface Answers {
  from: number;
  /** Their places, counted from there. */
  hits: number[];
  /** How many there are, on the shortlist or not. */
  targets: number;
}

/** One shortlist that holds a right answer. */
export interface Example {
  /** [candidates, features + 1]. The last column is all ones. */
  rows: Float32Array;
  /** The query's targets, and perhaps what the person went on to find among the items that were new to them. */
  answers: [Answers, ...Answers[]];
  user: number;
  /** Whether it is a held-back query as evaluation asks it, rather than a variation on one. Only these are measured. */
  measured: boolean;
}

/** Means and variances are taken over about this many shortlists. */
const SAMPLED_EXAMPLES = 1000;

function answersIn({ rowOf, width }: Shortlist, targets: readonly number[], from: number): Answers {
  const hits = targets.map((item) => rowOf[item] / width - from).filter((place) => place >= 0);
  return { from, hits, targets: targets.length };
}

/** What a ranker learns from. */
export class Examples {
  readonly list: Example[] = [];
  /** The measured queries, with those whose shortlist missed every target. */
  measuredQueries = 0;
  /** The examples whose history holds some item in several baskets. */
  withHabits = 0;
  /** After `standardize`, a column holds (feature - mean) × scale. The scale of a constant feature is 0. */
  means = new Float32Array(0);
  scales = new Float32Array(0);
  private readonly places: Int32Array;
  private readonly requestPlaces: number[];

  /** The `columns` of a candidate come before those of the request. */
  constructor(
    readonly columns: readonly Column[],
    readonly quotas: Quotas,
  ) {
    this.places = Int32Array.from(columns.flatMap(({ place, isOfRequest }) => (isOfRequest ? [] : place)));
    this.requestPlaces = columns.flatMap(({ place, isOfRequest }) => (isOfRequest ? place : []));
  }

  get width(): number {
    return this.columns.length + 1;
  }

  add(shortlist: Shortlist, { targets, later, user, measured }: TrainingQuery, { historyItems }: Request): void {
    if (measured) this.measuredQueries++;
    const answers: Example['answers'] = [answersIn(shortlist, targets, 0)];
    if (later) {
      const seen = new Set(historyItems.map(({ item }) => item));
      const found = later.filter((item) => !seen.has(item));
      answers.push(answersIn(shortlist, found, shortlist.seen));
    }
    if (answers.every(({ hits }) => hits.length === 0)) return;
    if (historyItems.some(({ count }) => count > 1)) this.withHabits++;
    this.list.push({ rows: this.rowsOf(shortlist), answers, user, measured });
  }

  /** Gives each feature a mean of about 0 and a variance of about 1. Call it once, after the last `add`. */
  standardize(): void {
    const { width, list } = this;
    const sums = new Float64Array(width - 1);
    const squares = new Float64Array(width - 1);
    let count = 0;
    for (let example = 0; example < list.length; example += Math.ceil(list.length / SAMPLED_EXAMPLES)) {
      const { rows } = list[example];
      for (let row = 0; row < rows.length; row += width) {
        count++;
        for (let column = 0; column < sums.length; column++) {
          sums[column] += rows[row + column];
          squares[column] += rows[row + column] ** 2;
        }
      }
    }
    const means = Float32Array.from(sums, (sum) => sum / count);
    const scales = Float32Array.from(squares, (square, column) => {
      const variance = square / count - (sums[column] / count) ** 2;
      // The addend keeps a feature that is nearly always 0 from being blown up where it is not.
      return variance > 1e-8 ? 1 / Math.sqrt(variance + 1e-3) : 0;
    });
    for (const { rows } of list) {
      for (let row = 0; row < rows.length; row += width) {
        for (let column = 0; column < means.length; column++)
          rows[row + column] = (rows[row + column] - means[column]) * scales[column];
      }
    }
    this.means = means;
    this.scales = scales;
  }

  private rowsOf({ rows: all, request, size, width: stride }: Shortlist): Float32Array {
    const { places, width } = this;
    const shared = Float32Array.from([...this.requestPlaces.map((place) => request[place]), 1]);
    const rows = new Float32Array(size * width);
    for (let place = 0; place < size; place++) {
      for (let i = 0; i < places.length; i++) rows[place * width + i] = all[place * stride + places[i]];
      rows.set(shared, place * width + places.length);
    }
    return rows;
  }
}
