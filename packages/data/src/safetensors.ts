// The safetensors format: a little-endian u64 header length, a JSON header, then the tensors' bytes without gaps.
import { DataError } from './errors';
import { show } from './wording';
import { widenBfloat16, widenFloat16 } from './half-floats';

export interface StoredTensor {
  shape: number[];
  data: Float32Array | Float64Array | Int32Array | Uint8Array;
}

interface Entry {
  dtype: string;
  shape: number[];
  data_offsets: [number, number];
}

const METADATA = '__metadata__';
/** The limit of the reference implementation. */
const MAX_HEADER_BYTES = 100_000_000;

const DTYPE_OF_ARRAY: Record<string, string> = {
  Float64Array: 'F64',
  Float32Array: 'F32',
  Int32Array: 'I32',
  Uint8Array: 'U8',
};

function exactIntegers(buffer: ArrayBuffer): Float64Array {
  const values = Float64Array.from(new BigInt64Array(buffer), Number);
  if (values.every(Number.isSafeInteger)) return values;
  throw new DataError('The safetensors file holds 64-bit integers beyond 2^53, which cannot be read exactly.');
}

const DTYPES = new Map<string, { bytes: number; read(buffer: ArrayBuffer): StoredTensor['data'] }>([
  ['F64', { bytes: 8, read: (buffer) => new Float64Array(buffer) }],
  ['F32', { bytes: 4, read: (buffer) => new Float32Array(buffer) }],
  ['F16', { bytes: 2, read: widenFloat16 }],
  ['BF16', { bytes: 2, read: widenBfloat16 }],
  ['I64', { bytes: 8, read: exactIntegers }],
  ['I32', { bytes: 4, read: (buffer) => new Int32Array(buffer) }],
  ['U32', { bytes: 4, read: (buffer) => Float64Array.from(new Uint32Array(buffer)) }],
  ['I16', { bytes: 2, read: (buffer) => Int32Array.from(new Int16Array(buffer)) }],
  ['U16', { bytes: 2, read: (buffer) => Int32Array.from(new Uint16Array(buffer)) }],
  ['I8', { bytes: 1, read: (buffer) => Int32Array.from(new Int8Array(buffer)) }],
  ['BOOL', { bytes: 1, read: (buffer) => new Uint8Array(buffer) }],
  ['U8', { bytes: 1, read: (buffer) => new Uint8Array(buffer) }],
]);

const isSizes = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((size) => Number.isSafeInteger(size) && size >= 0);
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const sizeOf = (shape: number[]): number => shape.reduce((a, b) => a * b, 1);
const byName = ([a]: [string, unknown], [b]: [string, unknown]): number => (a < b ? -1 : 1);
const damaged = (cause: string): DataError => new DataError(`The safetensors file is damaged: ${cause}.`);
const truncated = (needed: number, length: number): DataError =>
  new DataError(`The safetensors file is truncated: it has ${length} bytes and needs ${needed}. Copy it again.`);

/** The same tensors and metadata give the same bytes, in whatever order they are listed. */
export function encodeSafetensors(tensors: Record<string, StoredTensor>, metadata: Record<string, string>): Uint8Array {
  for (const [key, value] of Object.entries(metadata)) {
    if (typeof value !== 'string')
      throw new DataError(`The metadata ${show(key)} must be a string, not ${show(value)}.`);
  }
  // Wider types go first, which aligns every tensor.
  const sorted = Object.entries(tensors).sort(
    (a, b) => b[1].data.BYTES_PER_ELEMENT - a[1].data.BYTES_PER_ELEMENT || byName(a, b),
  );
  let size = 0;
  const entries = sorted.map(([name, { shape, data }]): [string, Entry] => {
    const dtype = DTYPE_OF_ARRAY[data[Symbol.toStringTag]];
    if (name === METADATA) throw new DataError(`A tensor cannot be named ${METADATA}.`);
    if (!dtype)
      throw new DataError(`The tensor ${show(name)} must be one of ${Object.keys(DTYPE_OF_ARRAY).join(', ')}.`);
    if (!isSizes(shape) || sizeOf(shape) !== data.length) {
      throw new DataError(`The tensor ${show(name)} has ${data.length} values, which is not the shape [${shape}].`);
    }
    const start = size;
    size += data.byteLength;
    return [name, { dtype, shape, data_offsets: [start, size] }];
  });
  const header = Object.fromEntries([
    [METADATA, Object.fromEntries(Object.entries(metadata).sort(byName))],
    ...entries,
  ]);
  const json = new TextEncoder().encode(JSON.stringify(header));
  if (json.length > MAX_HEADER_BYTES) {
    throw new DataError(`The safetensors header would take ${json.length} bytes; the limit is ${MAX_HEADER_BYTES}.`);
  }
  const body = 8 + Math.ceil(json.length / 8) * 8;
  const out = new Uint8Array(body + size).fill(0x20, 8, body);
  new DataView(out.buffer).setBigUint64(0, BigInt(body - 8), true);
  out.set(json, 8);
  sorted.forEach(([, { data }], i) => {
    out.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), body + entries[i][1].data_offsets[0]);
  });
  return out;
}

function readHeader(bytes: Uint8Array): { header: Record<string, unknown>; body: number } {
  if (bytes.length === 0) throw new DataError('The file is empty, so it is not a safetensors file.');
  const length = bytes.length > 8 ? Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true)) : 0;
  if (bytes[8] !== 0x7b || length < 2 || length > MAX_HEADER_BYTES) {
    throw new DataError('This is not a safetensors file: it does not start with a length and a JSON header.');
  }
  if (8 + length > bytes.length) throw truncated(8 + length, bytes.length);
  try {
    const json = new TextDecoder('utf-8', { fatal: true }).decode(bytes.subarray(8, 8 + length));
    return { header: JSON.parse(json), body: 8 + length };
  } catch {
    throw damaged('its header is not valid JSON');
  }
}

function checkEntry([name, value]: [string, unknown]): [string, Entry] {
  const { dtype, shape, data_offsets: range } = isRecord(value) ? value : ({} as Record<string, unknown>);
  if (typeof dtype !== 'string' || !isSizes(shape) || !isSizes(range) || range.length !== 2) {
    throw damaged(`the tensor ${show(name)} lacks a type, a shape or a place`);
  }
  const type = DTYPES.get(dtype);
  if (range[1] < range[0] || (type && range[1] - range[0] !== sizeOf(shape) * type.bytes))
    throw damaged(`the size of ${show(name)} is not that of its shape`);
  return [name, { dtype, shape, data_offsets: [range[0], range[1]] }];
}

/** A file whose header has been checked. A tensor is decoded only when it is asked for. */
export interface SafetensorsFile {
  entries: ReadonlyMap<string, Pick<Entry, 'dtype' | 'shape'>>;
  metadata: Record<string, string>;
  /** A copy of a tensor, in the narrowest array of a `StoredTensor` that holds its values. */
  read(name: string): StoredTensor;
}

export function openSafetensors(bytes: Uint8Array): SafetensorsFile {
  if (!ArrayBuffer.isView(bytes))
    throw new DataError(`Expected the bytes of a file as a Uint8Array, not ${show(bytes)}.`);
  const { header, body } = readHeader(bytes);
  const metadata = header[METADATA] ?? {};
  if (!isRecord(metadata) || Object.values(metadata).some((value) => typeof value !== 'string')) {
    throw damaged('its metadata is not a map of strings');
  }
  const entries = Object.entries(header)
    .filter(([name]) => name !== METADATA)
    .map(checkEntry)
    .sort(([, a], [, b]) => a.data_offsets[0] - b.data_offsets[0] || a.data_offsets[1] - b.data_offsets[1]);
  let size = 0;
  for (const [name, { data_offsets: range }] of entries) {
    if (range[0] !== size) throw damaged(`the tensor ${show(name)} overlaps another or follows a gap`);
    size = range[1];
  }
  if (body + size > bytes.length) throw truncated(body + size, bytes.length);
  if (body + size < bytes.length) throw damaged(`${bytes.length - body - size} bytes follow its last tensor`);
  const places = new Map(entries);
  const read = (name: string): StoredTensor => {
    const { dtype, shape, data_offsets: range } = places.get(name)!;
    const type = DTYPES.get(dtype);
    if (!type) {
      throw new DataError(
        `The tensor ${show(name)} has the type ${show(dtype)}. Supported: ${[...DTYPES.keys()].join(', ')}.`,
      );
    }
    return { shape, data: type.read(new Uint8Array(bytes.subarray(body + range[0], body + range[1])).buffer) };
  };
  return { entries: places, metadata: metadata as Record<string, string>, read };
}

/** Reads copies of all tensors. */
export function decodeSafetensors(bytes: Uint8Array): {
  tensors: Record<string, StoredTensor>;
  metadata: Record<string, string>;
} {
  const { entries, metadata, read } = openSafetensors(bytes);
  return { tensors: Object.fromEntries(Array.from(entries.keys(), (name) => [name, read(name)])), metadata };
}
