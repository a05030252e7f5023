import { COLUMN, FEATURES, REQUEST, ROW_WIDTH, SIGNAL_OF, type Feature, type Signal } from '../features/columns';
import type { Shortlist } from '../features/shortlist';

/** One shortlist that holds a target. */
export interface Example {
  /** [candidates, features + 1]. The last column is all ones. */
  rows: Float32Array;
  /** The places of its targets. */
  hits: number[];
  /** How many targets the query has, on the shortlist or not. */
  targets: number;
  user: number;
  /** Whether it is a held-back query as evaluation asks it, rather than a variation on one. Only these are measured. */
  measured: boolean;
}

/** What a ranker learns from. */
export class Examples {
  readonly features: Feature[];
  readonly list: Example[] = [];
  /** The measured queries, with those whose shortlist missed every target. */
  measuredQueries = 0;
  /** After `standardize`, a column holds (feature - mean) × scale. The scale of a constant feature is 0. */
  means = new Float64Array(0);
  scales = new Float64Array(0);
  private readonly columns: number[];
  private readonly requestPlaces: number[];

  constructor(readonly signals: readonly Signal[]) {
    this.features = FEATURES.filter((name) => signals.includes(SIGNAL_OF[name]));
    this.columns = this.features.flatMap((name) => COLUMN[name as keyof typeof COLUMN] ?? []);
    this.requestPlaces = this.features.flatMap((name) => REQUEST[name as keyof typeof REQUEST] ?? []);
  }

  get width(): number {
    return this.features.length + 1;
  }

  add(shortlist: Shortlist, targets: readonly number[], user: number, measured: boolean): void {
    const { columns, width } = this;
    if (measured) this.measuredQueries++;
    const starts = targets.map((item) => shortlist.rowOf[item]).filter((start) => start >= 0);
    if (starts.length === 0) return;
    const request = Float32Array.from([...this.requestPlaces.map((place) => shortlist.request[place]), 1]);
    const rows = new Float32Array(shortlist.size * width);
    for (let place = 0; place < shortlist.size; place++) {
      for (let i = 0; i < columns.length; i++) rows[place * width + i] = shortlist.rows[place * ROW_WIDTH + columns[i]];
      rows.set(request, place * width + columns.length);
    }
    this.list.push({ rows, hits: starts.map((start) => start / ROW_WIDTH), targets: targets.length, user, measured });
  }

  /** Gives each feature a mean of 0 and a variance of 1. Call it once, after the last `add`. */
  standardize(): void {
    const { width } = this;
    const sums = new Float64Array(width - 1);
    const squares = new Float64Array(width - 1);
    let count = 0;
    for (const { rows } of this.list) {
      for (let row = 0; row < rows.length; row += width) {
        count++;
        for (let column = 0; column < sums.length; column++) {
          sums[column] += rows[row + column];
          squares[column] += rows[row + column] ** 2;
        }
      }
    }
    const means = sums.map((sum) => sum / Math.max(1, count));
    const scales = squares.map((square, column) => {
      const variance = square / Math.max(1, count) - means[column] ** 2;
      // The addend keeps a feature that is nearly always 0 from being blown up where it is not.
      return variance > 1e-8 ? 1 / Math.sqrt(variance + 1e-3) : 0;
    });
    for (const { rows } of this.list) {
      for (let row = 0; row < rows.length; row += width) {
        for (let column = 0; column < means.length; column++)
          rows[row + column] = (rows[row + column] - means[column]) * scales[column];
      }
    }
    this.means = means;
    this.scales = scales;
  }
}
