// The score of a linear item-to-item model. Unlike a count of pairs, it does not credit several items for one cause.
import type { SparseMatrix } from '@rec/tensor-core';
import { SparseRows } from '@rec/tensor-core/internal';
import { faded } from '../../counting/buyers';
import { SEVERAL } from '../../counting/dates';
import { fitLinear, updateLinear, type LinearModel } from '../../counting/linear';
import { linearTensors, storedLinear } from '../../counting/stored';
import type { HistoryItem } from '../log/history-summary';
import type { Shortlist } from '../shortlist';
import type { Counts, Table } from '../tables/table';
import { trendsOf } from './sales';
import type { Places, Reader, Request, Signal } from './signal';

const SETTINGS = { lambda: 20, maxItems: 2048, rowLength: 256 };
/** How many of the history's weightiest items are read. */
const MOST_READ = 400;

const TABLE: Table<LinearModel> = {
  count({ data, counts: { present, shape }, workplace }, earlier) {
    const halfLife = shape.dates?.memory ?? Infinity;
    const settings = { ...SETTINGS, present, halfLife, fewestPeople: shape.guarded ? SEVERAL : 1 };
    if (!earlier) return fitLinear(data, settings, workplace);
    return updateLinear(data, settings, workplace, { ...earlier, ...earlier.state });
  },
  tensors: linearTensors,
  restore: storedLinear,
};

const OF_CANDIDATE = {
  linearScore: 'neighbours',
  linearLog: 'neighbours',
  linearRising: 'times',
  linearSpreading: 'times',
} as const;
const OF_REQUEST = { linearTop: 'neighbours' } as const;

type Columns = typeof OF_CANDIDATE & typeof OF_REQUEST;

class LinearScores implements Reader {
  /** The items that can have a score. */
  readonly active: Int32Array;
  /** After `gather`: each item's score, times the rise of its sales. */
  readonly rising: Float32Array;
  private readonly scores: Float32Array;
  private readonly rows: SparseRows;
  private readonly rises: Float32Array;
  private readonly spreads: Float32Array;
  private readonly halfLife?: number;
  private top = 0;
  private topRising = 0;
  private topSpreading = 0;

  constructor(
    weights: SparseMatrix,
    counts: Counts,
    private readonly at: Places<Columns>,
  ) {
    this.rows = new SparseRows(weights);
    const flat = new Float32Array(weights.offsets.length - 1).fill(1);
    ({ rises: this.rises, spreads: this.spreads } = trendsOf(counts) ?? { rises: flat, spreads: flat });
    this.halfLife = counts.shape.dates?.memory;
    this.scores = new Float32Array(this.rises.length);
    this.rising = new Float32Array(this.rises.length);
    const isActive = new Uint8Array(this.rises.length);
    for (const item of weights.indices) isActive[item] = 1;
    this.active = Int32Array.from(isActive.keys()).filter((item) => isActive[item]);
  }

  gather(request: Request): void {
    const { active, scores, rising, rises, spreads } = this;
    const read = request.historyItems.slice(0, MOST_READ);
    const weights = this.weightsOf(read, request);
    for (let i = 0; i < active.length; i++) scores[active[i]] = 0;
    this.rows.addTo(
      scores,
      read.map(({ item }) => item),
      (place) => weights[place],
    );
    let top = 0;
    let topRising = 0;
    let topSpreading = 0;
    for (let i = 0; i < active.length; i++) {
      const item = active[i];
      rising[item] = scores[item] * rises[item];
      if (scores[item] > top) top = scores[item];
      if (rising[item] > topRising) topRising = rising[item];
      topSpreading = Math.max(topSpreading, scores[item] * spreads[item]);
    }
    this.top = top;
    this.topRising = topRising;
    this.topSpreading = topSpreading;
  }

  describe({ items, size, rows, width, request }: Shortlist): void {
    const { at, top, topRising, topSpreading } = this;
    if (!(topRising > 0)) return;
    request[at.linearTop] = Math.log1p(20 * top);
    for (let place = 0; place < size; place++) {
      const item = items[place];
      const share = Math.max(-1, this.scores[item] / top);
      rows[place * width + at.linearScore] = share;
      rows[place * width + at.linearLog] = share > 0 ? Math.log1p(30 * share) : 0;
      rows[place * width + at.linearRising] = Math.max(-1, this.rising[item] / topRising);
      rows[place * width + at.linearSpreading] = Math.max(-1, (this.scores[item] * this.spreads[item]) / topSpreading);
    }
  }

  /** An item fades with time or else with each basket. Beside a cart, the history counts as one more item of it. */
  private weightsOf(read: HistoryItem[], { query, lastTime }: Request): number[] {
    const { halfLife } = this;
    const isInCart = ({ age }: HistoryItem): boolean => age === 0 && Boolean(query.cartSize);
    const weights = read.map(({ time, age }) =>
      halfLife && time <= lastTime ? faded(lastTime - time, 2 * halfLife) : 0.9 ** age,
    );
    if (!query.cartSize) return weights;
    const total = weights.reduce((sum, weight, place) => sum + (isInCart(read[place]) ? 0 : weight), 0);
    return weights.map((weight, place) => (isInCart(read[place]) ? 1 : weight / total));
  }
}

export const LINEAR: Signal<keyof Columns, LinearScores> = {
  table: TABLE,
  ofCandidate: OF_CANDIDATE,
  ofRequest: OF_REQUEST,
  open(counts, at) {
    const { weights } = counts.of(TABLE);
    return weights.indices.length > 0 ? new LinearScores(weights, counts, at) : undefined;
  },
};
