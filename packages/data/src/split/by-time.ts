import { basketEnd, basketStart } from '../dataset/baskets';
import { refuseFragments } from '../dataset/fragments';
import { selectPrefixes } from '../dataset/select';
import { toDataset } from '../dataset/to-dataset';
import type { Dataset, DatasetInput, Holdout, Split } from '../dataset/types';
import { DataError, needsOption } from '../errors';
import { checkOptions, oneOf, option, share, type Declarations } from '../options';
import { MOMENT, toSeconds } from '../time/moment';
import { Queries } from './holdout';

const TARGETS = { last: 'last event', first: 'first event', each: 'each event', all: 'all events at once' };

export interface TimeSplitOptions {
  testFrom?: Date | number | string;
  validFrom?: Date | number | string;
  testShare?: number;
  validShare?: number;
  targets?: keyof typeof TARGETS;
}

const RULES: Declarations<TimeSplitOptions> = {
  testFrom: option(MOMENT, 'the first moment of the test period', { defaultInWords: 'by `testShare`' }),
  validFrom: option(MOMENT, 'the first moment of the validation period', { defaultInWords: 'by `validShare`' }),
  testShare: option(share, 'the share of the events that the test period holds', { default: 0.1 }),
  validShare: option(share, 'the share of the events that the validation period holds', { default: 0.1 }),
  targets: option(
    oneOf(Object.keys(TARGETS)),
    "which of a user's events, or whole baskets, in a period are predicted",
    {
      default: 'last',
    },
  ),
};

/** The first index in `from..to` whose time is `time` or later. */
export function firstAt(times: ArrayLike<number>, time: number, from = 0, to = times.length): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (times[middle] < time) from = middle + 1;
    else to = middle;
  }
  return from;
}

const spell = (time: number): string =>
  time > 1e8 && time < 1e11
    ? new Date(time * 1000).toISOString().replace(/(T00:00:00)?\.000Z$/, (_, midnight) => (midnight ? '' : 'Z'))
    : String(time);

function period(data: Dataset, times: Float64Array, from: number, to: number, targets: keyof typeof TARGETS): Holdout {
  const queries = new Queries(data);
  for (let user = 0; user < data.users.size; user++) {
    const start = data.offsets[user];
    const stop = data.offsets[user + 1];
    // A user's very first event or basket has no history to predict it from.
    const first = Math.max(basketEnd(data, start), firstAt(times, from, start, stop));
    const end = firstAt(times, to, start, stop);
    if (first >= end) continue;
    if (targets === 'all') queries.add(user, first, end);
    else if (targets === 'last') queries.add(user, basketStart(data, end - 1), end);
    else if (targets === 'first') queries.add(user, first, basketEnd(data, first));
    else for (let cut = first; cut < end; cut = basketEnd(data, cut)) queries.add(user, cut, basketEnd(data, cut));
  }
  const predicted = data.baskets ? TARGETS[targets].replace('event', 'basket') : TARGETS[targets];
  return queries.finish(`split by time, ${predicted} from ${spell(from)}`);
}

/** The times by which events are split. Every line of a basket has that of its first line. */
function splitTimes({ times, baskets }: Dataset): Float64Array | undefined {
  if (!times || !baskets) return times;
  const shared = times.slice();
  for (let event = 1; event < shared.length; event++) {
    if (baskets[event] === baskets[event - 1]) shared[event] = shared[event - 1];
  }
  return shared;
}

/**
 * Trains on what happened before one moment, validates on the period after it, and tests on the period after that.
 * A query's history is all that its user did before the target. Events of one time, or of one basket, stay on one side.
 */
export function splitByTime(input: DatasetInput, options: TimeSplitOptions = {}): Split {
  checkOptions('splitByTime', options, RULES);
  const { testShare = 0.1, validShare = 0.1, targets = 'last' } = options;
  const data = toDataset(input);
  refuseFragments(data);
  const times = splitTimes(data);
  if (!times)
    throw new DataError('The data has no times, so it cannot be split by time. Split it by user or leave-one-out.');
  const sorted = times.slice().sort();
  const before = (index: number, part: number): number =>
    sorted[Math.max(0, index - Math.max(1, Math.round(part * sorted.length)))];
  const testFrom = options.testFrom === undefined ? before(sorted.length, testShare) : toSeconds(options.testFrom);
  const validFrom =
    options.validFrom === undefined ? before(firstAt(sorted, testFrom), validShare) : toSeconds(options.validFrom);

  const train = selectPrefixes(data, (user) => firstAt(times, validFrom, data.offsets[user], data.offsets[user + 1]));
  const valid = period(data, times, validFrom, testFrom, targets);
  const test = period(data, times, testFrom, Infinity, targets);
  const empty = Object.entries({ test: test.user, training: train.events, validation: valid.user }).find(
    ([, part]) => part.length === 0,
  );
  if (!empty) return { train, valid, test };
  const problem =
    `Validating from ${spell(validFrom)} and testing from ${spell(testFrom)} leaves nothing for ${empty[0]}. ` +
    `The events run from ${spell(sorted[0])} to ${spell(sorted[sorted.length - 1])}.`;
  throw needsOption(problem, empty[0] === 'test' || options.validFrom === undefined ? 'testFrom' : 'validFrom', []);
}
