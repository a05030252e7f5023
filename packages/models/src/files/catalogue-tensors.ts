import { IdMap, type Id } from '@rec/data';
import type { HostTensor, HostTensors } from '@rec/tensor-core';
import type { Catalogue, Field, ItemFeatures } from '../contract/catalogue';
import { damaged, parseJson } from './container';
import { storedCounts, storedFloats, storedMatrix, storedText } from './stored-tensors';

/** Text goes in tensors because safetensors readers limit the size of the header. */
export function jsonTensor(value: unknown): HostTensor {
  const text = JSON.stringify(value, (_, v) => (typeof v === 'bigint' ? { bigint: String(v) } : v));
  return vector(new TextEncoder().encode(text));
}

export const vector = (data: HostTensor['data']): HostTensor => ({ shape: [data.length], data });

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

type StoredId = string | number | { bigint: string };

const isText = (value: unknown): boolean => typeof value === 'string';

function isId(id: StoredId): boolean {
  if (typeof id === 'object') return isText(id.bigint) && /^-?\d{1,1000}$/.test(id.bigint);
  return isText(id) || (typeof id === 'number' && Math.abs(id) <= Number.MAX_SAFE_INTEGER);
}

export function storedIds(tensors: HostTensors, name: string): IdMap {
  const listed = parseJson<StoredId[]>(name, storedText(tensors, name), (all) => all.every(isId));
  const ids = new IdMap(listed.map((id): Id => (typeof id === 'object' ? BigInt(id.bigint) : id)));
  if (ids.size === 0 || ids.size < listed.length) throw damaged(`${name} is empty or repeats an id`);
  return ids;
}

function isField({ kind, name, values, edges }: Field): boolean {
  const holds = values === undefined ? edges!.every(Number.isFinite) : values.every(isText) && edges === undefined;
  return holds && isText(name) && (kind === 'profile' || kind === 'context');
}

/** From all the tensors of a model file. Nothing is allocated but in proportion to their sizes. */
export function decodeCatalogue(tensors: HostTensors): Catalogue {
  const has = (name: string): boolean => `catalogue.${name}` in tensors;
  const floats = (name: string, length?: number): Float32Array => storedFloats(tensors, `catalogue.${name}`, length);
  const list = <T>(name: string, test: (entry: T) => boolean, length?: number): T[] =>
    parseJson<T[]>(
      `catalogue.${name}`,
      storedText(tensors, `catalogue.${name}`),
      (all) => all.every(test) && all.length === (length ?? all.length),
    );

  const items = storedIds(tensors, 'catalogue.ids');

  const vectors = (): ItemFeatures['vectors'] => {
    const mean = floats('vectors.mean');
    if (mean.length === 0) throw damaged('its item vectors are empty');
    return { mean, rows: floats('vectors.rows', items.size * mean.length) };
  };
  const features = (): ItemFeatures => {
    const words = list<string>('words', isText);
    const hasVectors = has('vectors.mean') || has('vectors.rows') || words.length === 0;
    return {
      words,
      idf: floats('idf', words.length),
      bags: storedMatrix(tensors, 'catalogue.bags', items.size, words.length),
      vectors: hasVectors ? vectors() : undefined,
    };
  };
  const titles = (): Catalogue['titles'] =>
    list<string | null>('titles', (title) => title === null || isText(title), items.size).map(
      (title) => title ?? undefined,
    );
  return {
    items,
    counts: storedCounts(tensors, 'catalogue.counts', items.size),
    titles: has('titles') ? titles() : undefined,
    fields: has('fields') ? list('fields', isField) : undefined,
    features: has('words') || has('idf') ? features() : undefined,
  };
}
