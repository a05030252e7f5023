import type { TrainedModel } from '../contract/scorer';

/** Whether a history's own items are left out, where the caller does not say: by the model's option, else by its data. */
export function excludesSeen({ scorer, catalogue }: TrainedModel): boolean {
  return scorer.excludeSeen ?? !catalogue.repeats;
}
