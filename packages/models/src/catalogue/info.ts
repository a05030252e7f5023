import type { Id } from '@rec/data';
import type { Field } from '../contract/catalogue';
import type { DataSummary, ModelState } from '../contract/model';
import type { TextEncoder } from '../contract/text-encoder';

/** What a trained model holds, besides its options and weights. */
export interface ModelInfo {
  /** How many items the catalogue has. */
  items: number;
  /** How many of them have a title. */
  titles: number;
  /** The words, and the size of the vectors, that describe the items. Each is 0 if the model has none. */
  features: { words: number; vectorSize: number };
  /** The text model that made those vectors, if the file records it. */
  encoder?: TextEncoder;
  attributes: string[];
  removed: Id[];
  /** The items that the latest whole item file lacked. */
  retired: Id[];
  profileFields: string[];
  contextFields: string[];
  /** All the events that it learned from. */
  events: number;
  /** A fingerprint of the data of `fit`, and of each `update`. */
  trainedOn: string[];
  /** The data of the last of these, if the file records it. */
  data?: DataSummary;
}

export function infoOf({ catalogue, provenance }: Pick<ModelState, 'catalogue' | 'provenance'>): ModelInfo {
  const { items, titles = [], features, attributes, removed, retired, fields = [], counts } = catalogue;
  const namesOf = (kind: Field['kind']): string[] =>
    fields.filter((field) => field.kind === kind).map(({ name }) => name);
  return {
    items: items.size,
    titles: titles.filter(Boolean).length,
    features: { words: features?.words.length ?? 0, vectorSize: features?.vectors?.mean.length ?? 0 },
    encoder: structuredClone(features?.vectors?.encoder),
    attributes: [...(attributes?.keys() ?? [])],
    removed: [...(removed?.ids ?? [])],
    retired: [...(retired?.ids ?? [])],
    profileFields: namesOf('profile'),
    contextFields: namesOf('context'),
    events: counts.reduce((sum, count) => sum + count, 0),
    trainedOn: [...provenance.trainedOn],
    data: provenance.lastData && { ...provenance.lastData },
  };
}
