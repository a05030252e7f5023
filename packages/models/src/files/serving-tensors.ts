import type { AttributeValue } from '@rec/data';
import type { Meaning } from '@rec/data/internal';
import type { HostTensors } from '@rec/tensor-core';
import { ATTRIBUTE_VALUE } from '../catalogue/attributes';
import { withProducts } from '../catalogue/variants';
import type { Catalogue, FieldNames, Trend } from '../contract/catalogue';
import { isTextEncoder } from '../catalogue/encoder';
import { jsonTensor, storedIds, vector } from './catalogue-tensors';
import { isRecord } from './container';
import { storedCounts, storedFloats, storedJson } from './stored-tensors';

type StoredColumn = [name: string, values: (AttributeValue | null)[]];

/** The parts of a catalogue that only serving reads. They are no part of what a checkpoint must match. */
export function encodeServingParts(catalogue: Catalogue): HostTensors {
  const { attributes, removed, retired, fees, dislikes, trend, meaning, repeats, products, fieldNames } = catalogue;
  const encoder = catalogue.features?.vectors?.encoder;
  return {
    ...(attributes && { attributes: jsonTensor([...attributes]) }),
    ...(removed && { removed: jsonTensor(removed.ids) }),
    ...(retired && { retired: jsonTensor(retired.ids) }),
    ...(fees && { fees: jsonTensor(fees.ids) }),
    ...(dislikes && { 'dislikes.below': jsonTensor(dislikes.below), 'dislikes.counts': vector(dislikes.counts) }),
    ...(trend && { 'trend.clock': jsonTensor([trend.halfLife, trend.at]), 'trend.scores': vector(trend.scores) }),
    ...(meaning && { meaning: jsonTensor(meaning) }),
    ...(repeats && { repeats: jsonTensor(true) }),
    ...(products && { products: jsonTensor(products) }),
    ...(fieldNames && { fieldNames: jsonTensor(fieldNames) }),
    ...(encoder && { 'vectors.encoder': jsonTensor(encoder) }),
  };
}

function isMeaning(meaning: Meaning): boolean {
  const { everyEvent = false, dislikedBelow = 0, feeNames = 'orders' } = meaning;
  const holds = typeof everyEvent === 'boolean' && Number.isFinite(dislikedBelow);
  return isRecord(meaning) && holds && ['orders', 'certain'].includes(feeNames);
}

function storedTrend(tensors: HostTensors, items: number): Trend {
  const isClock = ([halfLife, at]: number[]): boolean =>
    Number.isFinite(halfLife) && halfLife > 0 && Number.isFinite(at);
  const [halfLife, at] = storedJson(tensors, 'catalogue.trend.clock', isClock);
  return { halfLife, at, scores: storedFloats(tensors, 'catalogue.trend.scores', items) };
}

function storedProducts(tensors: HostTensors, items: number): Catalogue['products'] {
  const areNames = (names: (string | null)[]): boolean =>
    names.length === items && names.every((name) => name === null || typeof name === 'string');
  return storedJson(tensors, 'catalogue.products', areNames).map((name) => name ?? undefined);
}

function isFieldNames({ profile, context }: FieldNames): boolean {
  return [profile, context].every((names) => names.every((name) => typeof name === 'string'));
}

function storedDislikes(tensors: HostTensors, items: number): Catalogue['dislikes'] {
  return {
    below: storedJson<number>(tensors, 'catalogue.dislikes.below', Number.isFinite),
    counts: storedCounts(tensors, 'catalogue.dislikes.counts', items),
  };
}

function storedAttributes(tensors: HostTensors, items: number): Catalogue['attributes'] {
  const isColumn = ([name, values]: StoredColumn): boolean =>
    typeof name === 'string' &&
    values.length === items &&
    values.every((value) => value === null || ATTRIBUTE_VALUE.test(value));
  const columns = storedJson<StoredColumn[]>(tensors, 'catalogue.attributes', (all) => all.every(isColumn));
  return new Map(columns.map(([name, values]) => [name, values.map((value) => Object.freeze(value) ?? undefined)]));
}

function withStoredEncoder({ features }: Catalogue, tensors: HostTensors): Catalogue['features'] {
  const encoder = storedJson(tensors, 'catalogue.vectors.encoder', isTextEncoder);
  return features?.vectors ? { ...features, vectors: { ...features.vectors, encoder } } : features;
}

export function withServingParts(catalogue: Catalogue, tensors: HostTensors): Catalogue {
  const items = catalogue.items.size;
  const has = (name: string): boolean => `catalogue.${name}` in tensors;
  const parts: Partial<Catalogue> = {
    ...(has('attributes') && { attributes: storedAttributes(tensors, items) }),
    ...(has('removed') && { removed: storedIds(tensors, 'catalogue.removed') }),
    ...(has('retired') && { retired: storedIds(tensors, 'catalogue.retired') }),
    ...(has('fees') && { fees: storedIds(tensors, 'catalogue.fees') }),
    ...(has('dislikes.counts') && { dislikes: storedDislikes(tensors, items) }),
    ...(has('trend.scores') && { trend: storedTrend(tensors, items) }),
    ...(has('meaning') && { meaning: storedJson(tensors, 'catalogue.meaning', isMeaning) }),
    ...(has('repeats') && { repeats: storedJson<boolean>(tensors, 'catalogue.repeats', (value) => value === true) }),
    ...(has('fieldNames') && { fieldNames: storedJson(tensors, 'catalogue.fieldNames', isFieldNames) }),
    ...(has('vectors.encoder') && { features: withStoredEncoder(catalogue, tensors) }),
  };
  return withProducts({ ...catalogue, ...parts }, has('products') ? storedProducts(tensors, items) : undefined);
}
