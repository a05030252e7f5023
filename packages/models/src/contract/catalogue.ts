// What a model knows about its items. The functions that build and change it are in catalogue/.
import type { AttributeValue, IdMap } from '@rec/data';
import type { SparseMatrix } from '@rec/tensor-core';

/** What a model knows besides its weights. Inside the package an item is its index here. */
export interface Catalogue {
  items: IdMap;
  /** Events for each item in the training data. */
  counts: Int32Array;
  /** Those of them that do not count towards popularity. */
  dislikes?: Dislikes;
  titles?: readonly (string | undefined)[];
  features?: ItemFeatures;
  fields?: readonly Field[];
  /** Every field that the training data had, whether or not it is read. */
  fieldNames?: FieldNames;
  attributes?: Attributes;
  /** Never recommended. It may hold ids that are not in the catalogue yet. */
  removed?: IdMap;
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
  vectors?: { mean: Float32Array; rows: Float32Array };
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
