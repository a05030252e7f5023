// What a model knows about its items. The functions that build and change it are in catalogue/.
import type { AttributeValue, IdMap } from '@rec/data';
import type { Meaning } from '@rec/data/internal';
import type { SparseMatrix } from '@rec/tensor-core';
import type { TextEncoder } from './text-encoder';

/** What a model knows besides its weights. Inside the package an item is its index here. */
export interface Catalogue {
  items: IdMap;
  /** For each item, the events that were learned from. */
  counts: Int32Array;
  /** Those of them that do not count towards popularity. */
  dislikes?: Dislikes;
  /** Present if the log has real dates. */
  trend?: Trend;
  /** How the training data was understood. Requests and updates are understood alike. */
  meaning?: Meaning;
  /** Whether people often come back to the same items. */
  repeats?: boolean;
  titles?: readonly (string | undefined)[];
  /** The name of the product of which each item is a variant. */
  products?: readonly (string | undefined)[];
  /** For each item, the first variant of its product. Present if some product has several. */
  groups?: Int32Array;
  features?: ItemFeatures;
  fields?: readonly Field[];
  /** Every field that the training data had, whether or not it is read. */
  fieldNames?: FieldNames;
  attributes?: Attributes;
  /** Never recommended. It may hold ids that are not in the catalogue yet. */
  removed?: IdMap;
  /** Not on offer, until an item file brings them back. */
  retired?: IdMap;
  /** Charges such as postage, which are never listed and say nothing in a history. Most are not among `items`. */
  fees?: IdMap;
}

/** For each item, the sum of its events, each of which is halved for every `halfLife` seconds that it lies before `at`. */
export interface Trend {
  halfLife: number;
  at: number;
  scores: Float32Array;
}

/** For each item, how many of its events were rated below a threshold. */
export interface Dislikes {
  below: number;
  counts: Int32Array;
}

export interface Vocabulary {
  words: string[];
  /** Each word's inverse document frequency. */
  idf: Float32Array;
}

/** What describes each item of a catalogue. The vocabulary and the mean are fixed by `fit`, so growth changes no description. */
export interface ItemFeatures extends Vocabulary {
  /** [items, words] */
  bags: SparseMatrix;
  /** `rows` [items, mean.length] holds the given vectors less their mean, at length 1; zeros for an item with none. */
  vectors?: { mean: Float32Array; rows: Float32Array; encoder?: TextEncoder };
}

/** A profile or context field. Its tokens are one for an unknown value, then one for each value or bucket. */
export interface Field {
  kind: 'profile' | 'context';
  name: string;
  values?: string[];
  /** For numbers: where each bucket but the first starts. */
  edges?: number[];
}

export type FieldNames = Record<Field['kind'], string[]>;

/** One attribute's value for each item. It is never changed in place, so an index of it stays true. */
export type AttributeColumn = readonly (AttributeValue | undefined)[];

type Attributes = ReadonlyMap<string, AttributeColumn>;
