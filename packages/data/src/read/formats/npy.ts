// NumPy's .npy format: a magic string, a version, a header that is a Python dict, then the values.
import { DataError } from '../../errors';
import { show } from '../../wording';
import { widenFloat16 } from '../../half-floats';
import type { StoredTensor } from '../../safetensors';

export const isNpy = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 6) === '\x93NUMPY';

const TYPES = {
  2: { swap: 'swap16', read: widenFloat16 },
  4: { swap: 'swap32', read: (buffer: ArrayBuffer) => new Float32Array(buffer) },
  8: { swap: 'swap64', read: (buffer: ArrayBuffer) => new Float64Array(buffer) },
} as const;

/** Reads a matrix of floats, in either byte order and either memory order. */
export function decodeNpy(bytes: Buffer): StoredTensor {
  const truncated = new DataError('The .npy file is truncated. Copy it again.');
  if (bytes.length < 12) throw truncated;
  const body = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  if (body > bytes.length) throw truncated;
  const header = bytes.toString('latin1', 10, Math.min(body, 10_000));
  const descr = /'descr': ?'([^']*)'/.exec(header)?.[1];
  const fortran = /'fortran_order': ?(True|False)/.exec(header)?.[1];
  const dimensions = /'shape': ?\(([\d, L]*)\)/.exec(header)?.[1];
  if (descr === undefined || fortran === undefined || dimensions === undefined) {
    throw new DataError('The .npy file has a header that is damaged, or that describes a structured array.');
  }
  if (!/^[<>]f[248]$/.test(descr))
    throw new DataError(`The .npy file holds ${show(descr)} values. Save it with .astype('float32').`);
  const shape = (dimensions.match(/\d+/g) ?? []).map(Number);
  if (shape.length !== 2)
    throw new DataError(`The .npy file has the shape (${shape.join(', ')}), not (items, dimensions).`);
  const [rows, columns] = shape;
  const width = +descr[2] as keyof typeof TYPES;
  if (rows * columns * width > bytes.length - body) throw truncated;
  if (rows * columns * width !== bytes.length - body)
    throw new DataError('The .npy file has more values than its shape.');

  const { buffer } = new Uint8Array(bytes.subarray(body));
  if (descr[0] === '>') Buffer.from(buffer)[TYPES[width].swap]();
  const stored = TYPES[width].read(buffer);
  return {
    shape,
    data: fortran === 'True' ? stored.map((_, i) => stored[(i % columns) * rows + Math.floor(i / columns)]) : stored,
  };
}
