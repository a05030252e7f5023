// Brings the Auto of a version 1 or 2 file to the present layout. It gives the same lists.
import type { HostTensors } from '@rec/tensor-core';
import { jsonTensor, vector } from '../../files/catalogue-tensors';
import { isRecord, parseJson } from '../../files/container';
import { storedCounts, storedFloats, storedText } from '../../files/stored-tensors';
import { SEVERAL } from '../counting/dates';
import { linearTensors } from '../counting/stored';
import { SHARED } from './log/people';

/** Each ranker was given by the names of its features alone. */
interface FirstLayout {
  shape: object;
  rankers: Record<string, unknown>;
}

/** Every ranker had this shortlist. */
const QUOTAS = { own: 80, network: 50, neighbours: 60, text: 15, popular: 10 };

export function migrated(tensors: HostTensors): HostTensors {
  const isLayout = ({ shape, rankers }: FirstLayout): boolean => isRecord(shape) && isRecord(rankers);
  const layout = parseJson('layout', storedText(tensors, 'layout'), isLayout);
  if (!Array.isArray(layout.rankers.next)) return tensors;
  const rankers = Object.entries(layout.rankers).map(([name, features]) => [name, { quotas: QUOTAS, features }]);
  const entries = storedCounts(tensors, 'neighbours.indices').length;
  const weights = { offsets: new Int32Array(1), indices: new Int32Array(0), values: new Float32Array(0) };
  return {
    ...tensors,
    layout: jsonTensor({ ...layout, shape: { ...layout.shape, guarded: false }, rankers: Object.fromEntries(rankers) }),
    // Nobody was tallied, so every pair is taken as shared.
    'totals.people': vector(storedFloats(tensors, 'totals.users').map((users) => (users >= SEVERAL ? SHARED : 0))),
    'neighbours.people': vector(new Uint8Array(new Uint16Array(entries).fill(SHARED).buffer)),
    ...linearTensors({ weights, buyers: new Float32Array(0) }),
  };
}
