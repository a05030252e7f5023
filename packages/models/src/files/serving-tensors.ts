import type { AttributeValue } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import { ATTRIBUTE_VALUE } from '../catalogue/attributes';
import type { Catalogue } from '../catalogue/catalogue';
import { jsonTensor, storedIds } from './catalogue-tensors';
import { parseJson } from './container';
import { storedText } from './stored-tensors';

type StoredColumn = [name: string, values: (AttributeValue | null)[]];

/** The parts of a catalogue that only serving reads. They are no part of what a checkpoint must match. */
export function encodeServingParts({ attributes, removed }: Catalogue): HostTensors {
  return {
    ...(attributes && { attributes: jsonTensor([...attributes]) }),
    ...(removed && { removed: jsonTensor(removed.ids) }),
  };
}

function storedAttributes(tensors: HostTensors, items: number): Catalogue['attributes'] {
  const isColumn = ([name, values]: StoredColumn): boolean =>
    typeof name === 'string' &&
    values.length === items &&
    values.every((value) => value === null || ATTRIBUTE_VALUE.test(value));
  const name = 'catalogue.attributes';
  const columns = parseJson<StoredColumn[]>(name, storedText(tensors, name), (all) => all.every(isColumn));
  return new Map(columns.map(([name, values]) => [name, values.map((value) => Object.freeze(value) ?? undefined)]));
}

export function decodeServingParts(tensors: HostTensors, items: number): Partial<Catalogue> {
  return {
    ...('catalogue.attributes' in tensors && { attributes: storedAttributes(tensors, items) }),
    ...('catalogue.removed' in tensors && { removed: storedIds(tensors, 'catalogue.removed') }),
  };
}
