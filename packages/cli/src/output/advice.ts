import type { Dataset } from '@rec/data';
import { hasBaskets, measureRepeats, peopleRepeat } from '@rec/data/internal';
import { percent } from './text';

/** Why SASRec, which is what `rec train` gives when no model is named, is a poor choice for this data, if it is. */
export function defaultModelWarning(data: Dataset): string | undefined {
  const reasons = [
    ...(hasBaskets(data) ? ['has baskets'] : []),
    ...(peopleRepeat(data)
      ? [`repeats an earlier item in ${percent(measureRepeats(data).share)} of its later events`]
      : []),
  ];
  if (reasons.length === 0) return undefined;
  return `This log ${reasons.join(' and ')}. The default model, sasrec, is a poor choice for that. Pass --model auto.`;
}
