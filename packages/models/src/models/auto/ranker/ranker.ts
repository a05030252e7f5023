import type { Shortlist } from '../shortlist';
import { columns as allColumns } from '../signals/list';
import type { Quotas } from '../sources/list';

/**
 * score = relu(x W + b) · v for a candidate's features x or, with no hidden units, x W + b.
 * It has no weight for any one item, so it holds for items and counts that it has never met.
 */
export interface RankerWeights {
  /** The shortlist that it has learned to order. */
  quotas: Quotas;
  /** The names of the columns that it reads. */
  features: string[];
  /** W: [features + 1, hidden or else 1]. The last row is the bias b. */
  input: Float32Array;
  /** v: [hidden], a multiple of 8. */
  output: Float32Array;
  /** How much say the linear model gets in the order of the items that are new to the person. See ./steadying.ts. */
  steadying?: number;
}

export const UNITS_AT_ONCE = 8;

/** The columns of `input`. */
export function unitsOf({ output }: Pick<RankerWeights, 'output'>): number {
  return Math.max(1, output.length);
}

/** A linear ranker, from each feature's weight. */
export function linearWeights(quotas: Quotas, weights: Record<string, number>): RankerWeights {
  const input = Float32Array.of(...Object.values(weights), 0);
  return { quotas, features: Object.keys(weights), input, output: new Float32Array(0) };
}

/** The same ranker, plus `weight` times a feature that is never negative. */
export function withTerm(ranker: RankerWeights, feature: string, weight: number): RankerWeights {
  const units = unitsOf(ranker);
  const extra = ranker.output.length > 0 ? UNITS_AT_ONCE : 0;
  const features = [...new Set([...ranker.features, feature])];
  const input = new Float32Array((features.length + 1) * (units + extra));
  const rowAt = (row: number): Float32Array => ranker.input.subarray(row * units, (row + 1) * units);
  ranker.features.forEach((_, row) => input.set(rowAt(row), row * (units + extra)));
  input.set(rowAt(ranker.features.length), features.length * (units + extra));
  input[features.indexOf(feature) * (units + extra) + (extra > 0 ? units : 0)] += weight;
  return { ...ranker, features, input, output: Float32Array.of(...ranker.output, ...Array(extra).fill(1)) };
}

export function readsNetwork({ features }: RankerWeights): boolean {
  return features.some((name) => allColumns().get(name)!.evidence === 'network');
}

/** Scores shortlists in plain JavaScript, so that a list is the same on every device and in any batch. */
export class Ranker {
  readonly readsNetwork: boolean;
  private readonly input: Float64Array;
  /** The columns that it reads in a candidate's row, and where the weights of each start in `input`. */
  private readonly columns: Int32Array;
  private readonly starts: Int32Array;
  /** For each feature, its place among the request's, or -1 if it is a candidate's. */
  private readonly requestPlaces: Int32Array;
  /** The sums that all candidates of a request share. */
  private readonly shared: Float64Array;
  /** The features of the candidate at hand that are not 0, which about half are. */
  private readonly values: Float64Array;
  private readonly valueStarts: Int32Array;

  constructor(readonly weights: RankerWeights) {
    const { features, input } = weights;
    const width = unitsOf(weights);
    const read = features.map((name) => allColumns().get(name)!);
    const ofCandidate = read.filter(({ isOfRequest }) => !isOfRequest);
    this.readsNetwork = readsNetwork(weights);
    this.input = Float64Array.from(input);
    this.columns = Int32Array.from(ofCandidate, ({ place }) => place);
    this.starts = Int32Array.from(ofCandidate, (column) => read.indexOf(column) * width);
    this.requestPlaces = Int32Array.from(read, ({ place, isOfRequest }) => (isOfRequest ? place : -1));
    this.shared = new Float64Array(width);
    this.values = new Float64Array(ofCandidate.length);
    this.valueStarts = new Int32Array(ofCandidate.length);
  }

  /** Writes a score for each candidate. */
  score({ rows, request, size, width }: Shortlist, scores: Float64Array): void {
    const { columns, starts, values, valueStarts } = this;
    this.sumShared(request);
    for (let place = 0; place < size; place++) {
      let count = 0;
      for (let feature = 0; feature < columns.length; feature++) {
        const value = rows[place * width + columns[feature]];
        values[count] = value;
        valueStarts[count] = starts[feature];
        count += Number(value !== 0);
      }
      scores[place] = this.weights.output.length > 0 ? this.throughHiddenLayer(count) : this.linearScore(count);
    }
  }

  private sumShared(request: Float32Array): void {
    const { shared, input, requestPlaces } = this;
    shared.set(input.subarray(requestPlaces.length * shared.length));
    for (let feature = 0; feature < requestPlaces.length; feature++) {
      if (requestPlaces[feature] < 0) continue;
      const value = request[requestPlaces[feature]];
      for (let unit = 0; unit < shared.length; unit++) shared[unit] += value * input[feature * shared.length + unit];
    }
  }

  private linearScore(count: number): number {
    let score = this.shared[0];
    for (let i = 0; i < count; i++) score += this.values[i] * this.input[this.valueStarts[i]];
    return score;
  }

  /** Most of a request's time goes here. It takes eight sums at once, which stay in registers. */
  private throughHiddenLayer(count: number): number {
    const { input, shared, values, valueStarts } = this;
    const { output } = this.weights;
    const hidden = output.length;
    let score = 0;
    for (let unit = 0; unit < hidden; unit += UNITS_AT_ONCE) {
      let sum0 = shared[unit];
      let sum1 = shared[unit + 1];
      let sum2 = shared[unit + 2];
      let sum3 = shared[unit + 3];
      let sum4 = shared[unit + 4];
      let sum5 = shared[unit + 5];
      let sum6 = shared[unit + 6];
      let sum7 = shared[unit + 7];
      for (let i = 0; i < count; i++) {
        const value = values[i];
        // The mask changes nothing, but tells V8 that the indices below cannot overflow.
        const at = (valueStarts[i] + unit) & 0xffffff;
        sum0 += value * input[at];
        sum1 += value * input[at + 1];
        sum2 += value * input[at + 2];
        sum3 += value * input[at + 3];
        sum4 += value * input[at + 4];
        sum5 += value * input[at + 5];
        sum6 += value * input[at + 6];
        sum7 += value * input[at + 7];
      }
      score += relu(sum0) * output[unit] + relu(sum1) * output[unit + 1];
      score += relu(sum2) * output[unit + 2] + relu(sum3) * output[unit + 3];
      score += relu(sum4) * output[unit + 4] + relu(sum5) * output[unit + 5];
      score += relu(sum6) * output[unit + 6] + relu(sum7) * output[unit + 7];
    }
    return score;
  }
}

/** Written without a branch, which the processor would guess wrongly half the time. */
function relu(value: number): number {
  return 0.5 * (value + Math.abs(value));
}
