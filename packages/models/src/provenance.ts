import type { Dataset, Holdout } from '@rec/data';
import { fingerprint } from '@rec/data/internal';

export interface DataSummary {
  users: number;
  events: number;
  /** The times of the first and the last event in Unix seconds, if the data had times. */
  from?: number;
  to?: number;
}

/** Fingerprints of all that a model learned from, by which a leak into a test set can be ruled out. */
export interface Provenance {
  /** The data of `fit`, then that of each `update`. */
  trainedOn: string[];
  /** The last of these. */
  lastData?: DataSummary;
  /** The queries that chose the epoch, if the caller gave any. */
  validatedOn?: string;
  /** Whether validation ranked the items of each history too. */
  validatedWithSeen?: boolean;
}

export function queryFingerprint({ data, cut, end }: Holdout): string {
  const bounds = new Int32Array(2 * cut.length);
  bounds.set(cut);
  bounds.set(end, cut.length);
  return fingerprint({ ...data, offsets: bounds });
}

function summaryOf({ users, events, times }: Dataset): DataSummary {
  const sizes = { users: users.size, events: events.length };
  const from = times?.reduce((first, time) => (time < first ? time : first), Infinity);
  const to = times?.reduce((last, time) => (time > last ? time : last), -Infinity);
  return Number.isFinite(from) && Number.isFinite(to) ? { ...sizes, from, to } : sizes;
}

export function provenanceOf(train: Dataset, valid?: Holdout, earlier?: Provenance): Provenance {
  const trainedOn = fingerprint(train);
  if (valid?.cut.length && trainedOn === fingerprint(valid.data)) {
    throw new RangeError(
      'The training data holds the validation targets. Pass the train part of the split, not the whole data set.',
    );
  }
  return {
    trainedOn: [...(earlier?.trainedOn ?? []), trainedOn],
    lastData: summaryOf(train),
    validatedOn: valid && queryFingerprint(valid),
    validatedWithSeen: earlier?.validatedWithSeen,
  };
}
