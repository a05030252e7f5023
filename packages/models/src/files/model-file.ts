import { checkValue, rule } from '@rec/data/internal';
import type { HostTensors } from '@rec/tensor-core';
import type { Catalogue } from '../catalogue/catalogue';
import type { Provenance } from '../provenance';
import { decodeCatalogue, encodeCatalogue } from './catalogue-tensors';
import { damaged, isRecord, pack, parseJson, storableOptions, underPrefix, unpack, withPrefix } from './container';
import { decodeServingParts, encodeServingParts } from './serving-tensors';

/** All that a trained model holds. */
export interface Knowledge {
  options: object;
  provenance: Provenance;
  catalogue: Catalogue;
  weights: HostTensors;
}

/** docs/model-file.md describes the format. */
export interface ModelFile extends Knowledge {
  model: string;
}

export function encodeModel({ model, options, provenance, catalogue, weights }: ModelFile): Uint8Array {
  const tensors = {
    ...withPrefix('catalogue', { ...encodeCatalogue(catalogue), ...encodeServingParts(catalogue) }),
    ...withPrefix('weights', weights),
  };
  const metadata = {
    model,
    options: JSON.stringify(storableOptions(options)),
    trained_on: provenance.trainedOn.join(' '),
    validated_on: provenance.validatedOn ?? '',
    ...(provenance.validatedWithSeen && { validated_with_seen: 'true' }),
  };
  // A release that reads only version 1 would recommend the removed items.
  return pack('rec-model', { tensors, metadata }, catalogue.removed ? 2 : 1);
}

const BYTES = rule('a Uint8Array or an ArrayBuffer', (value) =>
  Number.isInteger((value as ArrayBuffer | null)?.byteLength),
);

export function decodeModel(bytes: Uint8Array | ArrayBuffer): ModelFile {
  checkValue('fromBytes: bytes', bytes, BYTES);
  const { tensors, metadata } = unpack('rec-model', ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes));
  for (const name of ['model', 'trained_on']) if (!metadata[name]) throw damaged(`${name} is missing`);
  const catalogue = decodeCatalogue(tensors);
  return {
    model: metadata.model,
    options: parseJson<object>('options', metadata.options, isRecord),
    provenance: {
      trainedOn: metadata.trained_on.split(' '),
      validatedOn: metadata.validated_on || undefined,
      validatedWithSeen: metadata.validated_with_seen === 'true',
    },
    catalogue: { ...catalogue, ...decodeServingParts(tensors, catalogue.items.size) },
    weights: underPrefix('weights', tensors),
  };
}
