import { IdMap, type Id } from '@rec/data';
import type { HostTensor, HostTensors } from '@rec/tensor-core';
import type { Catalogue } from '../catalogue/catalogue';
import type { ItemFeatures } from '../catalogue/features';
import type { Field } from '../inputs/fields';

/** Text goes in tensors because safetensors readers limit the size of the header. */
export function jsonTensor(value: unknown): HostTensor {
  const text = JSON.stringify(value, (_, v) => (typeof v === 'bigint' ? { bigint: String(v) } : v));
  return vector(new TextEncoder().encode(text));
}

export const vector = (data: HostTensor['data']): HostTensor => ({ shape: [data.length], data });
const parseList = <T>({ data }: HostTensor): T[] => JSON.parse(new TextDecoder().decode(data));

export function encodeCatalogue({ items, counts, titles, features, fields }: Catalogue): HostTensors {
  const vectors = features?.vectors;
  return {
    ids: jsonTensor(items.ids),
    counts: vector(counts),
    ...(titles && { titles: jsonTensor(titles) }),
    ...(fields && { fields: jsonTensor(fields) }),
    ...(features && {
      words: jsonTensor(features.words),
      idf: vector(features.idf),
      'bags.offsets': vector(features.bags.offsets),
      'bags.indices': vector(features.bags.indices),
      'bags.values': vector(features.bags.values),
    }),
    ...(vectors && {
      'vectors.mean': vector(vectors.mean),
      'vectors.rows': { shape: [items.size, vectors.mean.length], data: vectors.rows },
    }),
  };
}

export function decodeCatalogue(tensors: HostTensors): Catalogue {
  const stored = (name: string, length = tensors[name]?.data.length): HostTensor => {
    if (tensors[name] && tensors[name].data.length === length) return tensors[name];
    throw new Error(`The file is damaged: catalogue.${name} is missing or incomplete.`);
  };
  const integers = (name: string, length?: number): Int32Array => new Int32Array(stored(name, length).data);
  const floats = (name: string, length?: number): Float32Array => new Float32Array(stored(name, length).data);
  const listed = parseList<Id | { bigint: string }>(stored('ids'));
  const items = new IdMap(listed.map((id) => (typeof id === 'object' ? BigInt(id.bigint) : id)));

  const features = (): ItemFeatures => {
    const [words, offsets] = [parseList<string>(tensors.words), integers('bags.offsets', items.size + 1)];
    const mean = tensors['vectors.mean'] && floats('vectors.mean');
    return {
      words,
      idf: floats('idf', words.length),
      bags: {
        offsets,
        indices: integers('bags.indices', offsets[items.size]),
        values: floats('bags.values', offsets[items.size]),
      },
      vectors: mean && { mean, rows: floats('vectors.rows', items.size * mean.length) },
    };
  };
  return {
    items,
    counts: integers('counts', items.size),
    titles: tensors.titles && parseList<string | null>(tensors.titles).map((title) => title ?? undefined),
    fields: tensors.fields && parseList<Field>(tensors.fields),
    features: tensors.words && features(),
  };
}
