import { studentBound, studentTails } from './student';

/** A metric from 0 to 1 for each query. For a model trained with several seeds, one such list for each. */
export type QueryValues = ArrayLike<number> | readonly ArrayLike<number>[];

export interface InferenceOptions {
  /** Each query's user, since the queries of one user are not independent. By default every query has its own. */
  users?: ArrayLike<string | number | bigint>;
  /** Default 0.95. */
  level?: number;
}

export interface Interval {
  low: number;
  high: number;
}

export interface PairedTest extends Interval {
  /** The first model's mean less the second's. The interval is of this. */
  difference: number;
  /** Two-sided. */
  p: number;
}

/** A part of the variance of a mean, and the degrees of freedom of its estimate. */
interface Noise {
  variance: number;
  freedom: number;
}

const sum = (values: Float64Array | number[]): number => (values as number[]).reduce((a, b) => a + b, 0);
const meanOf = (values: Float64Array | number[]): number => sum(values) / values.length;

/** Each query's mean over the seeds, and how far the seeds' own means scatter: s² / seeds. */
function overSeeds(values: QueryValues): { byQuery: Float64Array; seedNoise: Noise[] } {
  const lists = (typeof values[0] === 'object' ? values : [values]) as ArrayLike<number>[];
  const runs = lists.map((run) => new Float64Array(run));
  if (runs[0].length === 0) throw new RangeError('There are no queries to draw an interval from.');
  for (const run of runs) {
    if (run.length !== runs[0].length)
      throw new RangeError(`Every seed needs the same queries, but one has ${runs[0].length} and one ${run.length}.`);
    const wrong = run.find((value) => !(value >= 0 && value <= 1));
    if (wrong !== undefined) throw new RangeError(`A query's metric must be from 0 to 1, not ${wrong}.`);
  }
  if (runs.length === 1) return { byQuery: runs[0], seedNoise: [] };
  const byQuery = runs[0].map((_, query) => meanOf(runs.map((run) => run[query])));
  const centre = meanOf(byQuery);
  const freedom = runs.length - 1;
  const variance = sum(runs.map((run) => (meanOf(run) - centre) ** 2)) / (freedom * runs.length);
  return { byQuery, seedNoise: [{ variance, freedom }] };
}

function totalsByUser(values: Float64Array, users: InferenceOptions['users']): Float64Array {
  if (!users) return values;
  if (users.length !== values.length)
    throw new RangeError(`users must name one user for each of the ${values.length} queries, not ${users.length}.`);
  const totals = new Map<string, number>();
  for (let query = 0; query < values.length; query++) {
    const user = String(users[query]);
    totals.set(user, (totals.get(user) ?? 0) + values[query]);
  }
  return Float64Array.from(totals.values());
}

/** The cluster-robust variance of a mean over n queries of G users: G / (G - 1) · Σ (a user's residuals)² / n². */
function userNoise(values: Float64Array, users: InferenceOptions['users']): Noise {
  const centre = meanOf(values);
  const residuals = values.map((value) => value - centre);
  const totals = totalsByUser(residuals, users);
  const freedom = totals.length - 1;
  return { variance: ((totals.length / freedom) * sum(totals.map((x) => x * x))) / values.length ** 2, freedom };
}

/** A variance this small is what rounding leaves when all values are equal. */
const ROUNDING = 1e-24;

/** The sum of independent parts, with Satterthwaite's degrees of freedom. */
function combined(parts: Noise[]): Noise {
  const variance = sum(parts.map((part) => part.variance));
  if (variance < ROUNDING) return { variance: 0, freedom: parts[0].freedom };
  const freedom = variance ** 2 / sum(parts.map((part) => part.variance ** 2 / part.freedom));
  return { variance, freedom };
}

function checkLevel(level: number): void {
  if (!(level > 0 && level < 1)) throw new RangeError(`level must be between 0 and 1, such as 0.95, not ${level}.`);
}

/**
 * A confidence interval for a metric's mean m. It is Wilson's, with Student's t, at the effective sample size
 * m (1 - m) / variance, so it stays within 0 and 1 and keeps a width when there are no hits.
 */
export function meanInterval(values: QueryValues, { users, level = 0.95 }: InferenceOptions = {}): Interval {
  checkLevel(level);
  const { byQuery, seedNoise } = overSeeds(values);
  const mean = meanOf(byQuery);
  const sampling = userNoise(byQuery, users);
  if (sampling.freedom === 0) return { low: 0, high: 1 };
  const { variance, freedom } = combined([sampling, ...seedNoise]);
  const size = variance > 0 ? (mean * (1 - mean)) / variance : sampling.freedom;
  const pull = studentBound(level, freedom) ** 2 / size;
  const centre = (mean + pull / 2) / (1 + pull);
  const reach = Math.sqrt(pull * mean * (1 - mean) + pull ** 2 / 4) / (1 + pull);
  return { low: Math.max(0, Math.min(mean, centre - reach)), high: Math.min(1, Math.max(mean, centre + reach)) };
}

/** The paired t-test of two models on the same queries, with the users, and any seeds, as its sources of chance. */
export function pairedTest(a: QueryValues, b: QueryValues, { users, level = 0.95 }: InferenceOptions = {}): PairedTest {
  checkLevel(level);
  const first = overSeeds(a);
  const second = overSeeds(b);
  if (first.byQuery.length !== second.byQuery.length) {
    throw new RangeError(
      `Both models need the same queries, but one has ${first.byQuery.length} and one ${second.byQuery.length}.`,
    );
  }
  const gaps = first.byQuery.map((value, query) => value - second.byQuery[query]);
  const difference = meanOf(gaps);
  const sampling = userNoise(gaps, users);
  if (sampling.freedom === 0) return { difference, low: -1, high: 1, p: 1 };
  const { variance, freedom } = combined([sampling, ...first.seedNoise, ...second.seedNoise]);
  const error = Math.sqrt(variance);
  // If all users agree, the reach is the share of users who could differ and yet be missed by a sample of this size.
  const reach = error > 0 ? studentBound(level, freedom) * error : 1 - ((1 - level) / 2) ** (1 / (freedom + 1));
  // With d users on whom the models differ, all d favour one by chance 2 times in 2^d. No p can be lower.
  const least = Math.min(1, 2 ** (1 - totalsByUser(gaps, users).filter((gap) => gap ** 2 > ROUNDING).length));
  return {
    difference,
    low: Math.max(-1, difference - reach),
    high: Math.min(1, difference + reach),
    p: Math.max(least, error > 0 ? studentTails(difference / error, freedom) : 0),
  };
}

/** Holm's adjustment. Rejecting where it is below α keeps the chance of any false finding among the tests below α. */
export function holmAdjust(pValues: readonly number[]): number[] {
  const wrong = pValues.findIndex((p) => !(p >= 0 && p <= 1));
  if (wrong >= 0) throw new RangeError(`A p-value must be from 0 to 1, not ${pValues[wrong]}.`);
  const adjusted = [...pValues];
  let floor = 0;
  [...pValues.keys()]
    .sort((i, j) => pValues[i] - pValues[j])
    .forEach((test, place) => {
      floor = Math.min(1, Math.max(floor, (pValues.length - place) * pValues[test]));
      adjusted[test] = floor;
    });
  return adjusted;
}
