import type { AttributeValue } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import { ATTRIBUTE_VALUE } from '../catalogue/attributes';
import type { Catalogue, FieldNames } from '../contract/catalogue';
import { jsonTensor, storedIds, vector } from './catalogue-tensors';
import { parseJson } from './container';
import { storedCounts, storedText } from './stored-tensors';

type StoredColumn = [name: string, values: (AttributeValue | null)[]];

/** The parts of a catalogue that only serving reads. They are no part of what a checkpoint must match. */
export function encodeServingParts({ attributes, removed, dislikes, fieldNames }: Catalogue): HostTensors {
  return {
    ...(attributes && { attributes: jsonTensor([...attributes]) }),
    ...(removed && { removed: jsonTensor(removed.ids) }),
    ...(dislikes && { 'dislikes.below': jsonTensor(dislikes.below), 'dislikes.counts': vector(dislikes.counts) }),
    ...(fieldNames && { fieldNames: jsonTensor(fieldNames) }),
  };
}

function storedJson<T>(tensors: HostTensors, name: string, test: (value: T) => boolean): T {
  return parseJson(name, storedText(tensors, name), test);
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

export function decodeServingParts(tensors: HostTensors, items: number): Partial<Catalogue> {
  return {
    ...('catalogue.attributes' in tensors && { attributes: storedAttributes(tensors, items) }),
    ...('catalogue.removed' in tensors && { removed: storedIds(tensors, 'catalogue.removed') }),
    ...('catalogue.dislikes.counts' in tensors && { dislikes: storedDislikes(tensors, items) }),
    ...('catalogue.fieldNames' in tensors && { fieldNames: storedJson(tensors, 'catalogue.fieldNames', isFieldNames) }),
  };
}
