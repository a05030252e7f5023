import type { Dataset, Holdout } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import type { Ledger } from '../contract/ledger';
import type { DataSummary, Provenance } from '../contract/model';

export function queryFingerprint({ data, cut, end }: Holdout): string {
  const bounds = new Int32Array(2 * cut.length);
  bounds.set(cut);
  bounds.set(end, cut.length);
  return fingerprint({ ...data, offsets: bounds });
}

function periodOf({ times }: Dataset): Pick<DataSummary, 'from' | 'to'> {
  const from = times?.reduce((first, time) => (time < first ? time : first), Infinity);
  const to = times?.reduce((last, time) => (time > last ? time : last), -Infinity);
  return Number.isFinite(from) && Number.isFinite(to) ? { from, to } : {};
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
    lastData: { users: train.users.size, events: train.events.length },
    validatedOn: valid && queryFingerprint(valid),
    validatedWithSeen: earlier?.validatedWithSeen,
    fitEpochs: earlier?.fitEpochs,
  };
}

/** The provenance with the period of the events that were learned, which leaves out any stray date. */
export function withLesson(provenance: Provenance, ledger: Ledger, learned: Dataset): Provenance {
  const period = periodOf(learned);
  const lastData = { ...provenance.lastData!, ...period };
  if (period.from === undefined) return { ...provenance, lastData, ledger };
  // A ledger that knows its end but not its start reaches back without limit.
  const from = ledger.to === undefined ? period.from : ledger.from && Math.min(ledger.from, period.from);
  return { ...provenance, lastData, ledger: { ...ledger, from, to: Math.max(ledger.to ?? -Infinity, period.to!) } };
}

/** Whether `fit` or `update` was given exactly this data and, if `valid` is passed, no other data or queries. */
export function recordsTrainingOn({ trainedOn, validatedOn }: Provenance, data: Dataset, valid?: Holdout): boolean {
  const nothingElse = !valid || (trainedOn.length === 1 && (!validatedOn || validatedOn === queryFingerprint(valid)));
  return nothingElse && trainedOn.includes(fingerprint(data));
}
