import { IdMap, type Id } from '@rec/data';
import { checkValue, rule } from '@rec/data/internal';
import type { HostTensor, HostTensors } from '@rec/tensor-core';
import type { Provenance } from '../provenance';
import type { Catalogue } from '../serving/scorer';
import { pack, storableOptions, underPrefix, unpack, withPrefix } from './container';

/** Everything in a model file. docs/model-file.md describes the format. */
export interface ModelFile {
  model: string;
  options: object;
  provenance: Provenance;
  catalogue: Catalogue;
  weights: HostTensors;
}

/** Ids and titles go in tensors because safetensors readers limit the size of the header. */
function jsonTensor(value: unknown): HostTensor {
  const text = JSON.stringify(value, (_, v) => (typeof v === 'bigint' ? { bigint: String(v) } : v));
  const data = new TextEncoder().encode(text);
  return { shape: [data.length], data };
}

function parseList<T>({ data }: HostTensor): T[] {
  return JSON.parse(new TextDecoder().decode(data));
}

export function encodeModel({ model, options, provenance, catalogue, weights }: ModelFile): Uint8Array {
  const { items, counts, titles } = catalogue;
  const about = {
    ids: jsonTensor(items.ids),
    counts: { shape: [counts.length], data: counts },
    ...(titles && { titles: jsonTensor(titles) }),
  };
  return pack('rec-model', {
    tensors: { ...withPrefix('catalogue', about), ...withPrefix('weights', weights) },
    metadata: {
      model,
      options: JSON.stringify(storableOptions(options)),
      trained_on: provenance.trainedOn,
      validated_on: provenance.validatedOn ?? '',
    },
  });
}

const BYTES = rule('a Uint8Array or an ArrayBuffer', (value) =>
  Number.isInteger((value as ArrayBuffer | null)?.byteLength),
);

export function decodeModel(bytes: Uint8Array | ArrayBuffer): ModelFile {
  checkValue('fromBytes: bytes', bytes, BYTES);
  const { tensors, metadata } = unpack('rec-model', ArrayBuffer.isView(bytes) ? bytes : new Uint8Array(bytes));
  const { ids, counts, titles } = underPrefix('catalogue', tensors);
  const listed = ids ? parseList<Id | { bigint: string }>(ids) : [];
  const items = new IdMap(listed.map((id) => (typeof id === 'object' ? BigInt(id.bigint) : id)));
  if (counts?.data.length !== items.size) throw new Error('The file is damaged: its catalogue is incomplete.');
  return {
    model: metadata.model,
    options: JSON.parse(metadata.options),
    provenance: { trainedOn: metadata.trained_on, validatedOn: metadata.validated_on || undefined },
    catalogue: {
      items,
      counts: Int32Array.from(counts.data),
      titles: titles && parseList<string | null>(titles).map((title) => title ?? undefined),
    },
    weights: underPrefix('weights', tensors),
  };
}
