import type { Dataset, Holdout } from '@rec/data';
import { fingerprint } from '@rec/data/internal';

/** Fingerprints of all that a model learned from, by which a leak into a test set can be ruled out. */
export interface Provenance {
  /** The data of `fit`, then that of each `update`. */
  trainedOn: string[];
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

export function provenanceOf(train: Dataset, valid?: Holdout, earlier?: Provenance): Provenance {
  const trainedOn = fingerprint(train);
  if (valid?.cut.length && trainedOn === fingerprint(valid.data)) {
    throw new RangeError(
      'The training data holds the validation targets. Pass the train part of the split, not the whole data set.',
    );
  }
  return {
    trainedOn: [...(earlier?.trainedOn ?? []), trainedOn],
    validatedOn: valid && queryFingerprint(valid),
    validatedWithSeen: earlier?.validatedWithSeen,
  };
}
