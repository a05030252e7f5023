// What a resumed run must share with its checkpoint, and a rank with the others. The names appear in messages.
import type { Dataset } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import type { HostTensors } from '@rec/tensor-core';
import type { Settings } from '../contract/settings';
import { encodeCatalogue, jsonTensor, vector } from '../files/catalogue-tensors';
import type { RunIdentity } from '../files/checkpoint';
import { checksumOf, storableOptions } from '../files/container';
import { queryFingerprint } from '../files/provenance';
import type { TrainingJob } from './job';
import type { Validation } from './validation';

export const DATA_FINGERPRINT = 'the fingerprint of the data';

const checksum = (tensors: HostTensors): string => checksumOf({ tensors, metadata: {} });

/** All that a model may read beside the items and their times. */
function sideData({ ratings, context = {}, profiles }: Dataset): HostTensors {
  const columns = Object.entries(context).flatMap(([name, { values, codes }]) => [
    [`values.${name}`, jsonTensor(values)],
    [`codes.${name}`, vector(codes)],
  ]);
  return {
    // The bits of a NaN depend on where it came from.
    ...(ratings && { ratings: vector(ratings.map((rating) => (Number.isNaN(rating) ? -Infinity : rating))) }),
    ...(profiles && { profiles: jsonTensor(profiles) }),
    ...Object.fromEntries(columns),
  };
}

export function identifyData(data: Dataset): RunIdentity {
  return {
    'the number of events': data.events.length,
    [DATA_FINGERPRINT]: fingerprint(data),
    'the checksum of the ratings, context and profiles': checksum(sideData(data)),
  };
}

/** A run may be resumed with more epochs or patience, unless its learning rate depends on its length. */
export function identifySettings(settings: Settings, rules: TrainingJob['rules']): RunIdentity {
  const unset = Object.fromEntries(Object.keys(rules).map((name) => [name, null]));
  const { epochs, ...fixed } = storableOptions({ ...unset, ...settings, patience: undefined, minGain: undefined });
  return { ...fixed, epochs: ['linear', 'cosine'].includes(settings.schedule) ? epochs : 'any' };
}

export function identifyRun(
  { model, settings, rules, data, catalogue, start }: TrainingJob,
  { valid, ranking }: Validation,
): RunIdentity {
  const protocol = Object.entries(ranking).filter(([, value]) => value !== undefined);
  return {
    model,
    ...identifyData(data),
    'the checksum of the items and fields': checksum(encodeCatalogue({ ...catalogue, titles: undefined })),
    'the checksum of the first weights': start ? checksum(start.weights) : 'none',
    'the checksum of which events are new': start ? checksum({ old: vector(start.oldEvents) }) : 'none',
    'the validation': valid
      ? `${queryFingerprint(valid)} ${protocol
          .sort()
          .map((pair) => pair.join('='))
          .join(' ')}`
      : 'none',
    ...identifySettings(settings, rules),
  };
}
