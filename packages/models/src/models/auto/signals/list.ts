import { HISTORY } from './history';
import { LINEAR } from './linear';
import { LINKED } from './neighbours';
import { NETWORK } from './network';
import { OWN_PAST } from './own-past';
import { POPULARITY } from './popularity';
import { SALES } from './sales';
import type { Evidence, Signal } from './signal';
import { VECTORS } from './vectors';
import { WORDS } from './words';

/** Every signal. One whose table is counted from another's comes after it. */
export const SIGNALS: readonly Signal[] = [
  POPULARITY,
  OWN_PAST,
  HISTORY,
  SALES,
  LINKED,
  LINEAR,
  WORDS,
  VECTORS,
  NETWORK,
];

export interface Column {
  name: string;
  signal: Signal;
  evidence: Evidence;
  isOfRequest: boolean;
  /** In a candidate's row, or among the request's. It never reaches a file. */
  place: number;
}

function listColumns(part: 'ofCandidate' | 'ofRequest'): Column[] {
  return SIGNALS.flatMap((signal) =>
    Object.entries(signal[part] ?? {}).map(([name, evidence]) => ({ name, signal, evidence: evidence! })),
  ).map((column, place) => ({ ...column, place, isOfRequest: part === 'ofRequest' }));
}

let byName: ReadonlyMap<string, Column> | undefined;

/** All columns, those of a candidate first. It is a function so that a bundle without Auto holds no signal. */
export function columns(): ReadonlyMap<string, Column> {
  byName ??= new Map([...listColumns('ofCandidate'), ...listColumns('ofRequest')].map((one) => [one.name, one]));
  return byName;
}
