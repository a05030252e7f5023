import { readFile } from 'node:fs/promises';
import { IdMap, type Id } from '../../dataset/id-map';
import type { Items } from '../../dataset/items';
import { DataError, needsOption } from '../../errors';
import { fileProblem, printable, show } from '../../wording';
import { openSafetensors, type StoredTensor } from '../../safetensors';
import { decodeNpy, isNpy } from '../formats/npy';

interface VectorOptions {
  tensor?: string;
  firstId?: number;
}

interface Matrix {
  rows: number;
  dim: number;
  data: Float32Array;
  /** The id of each row, if the file or `firstId` says. */
  ids?: IdMap;
}

function parseIds(json: string): Id[] {
  try {
    const ids: unknown = JSON.parse(json);
    if (Array.isArray(ids)) return ids;
  } catch {
    // Reported below, with the other way of being wrong.
  }
  throw new DataError('The metadata entry "ids" must be a JSON array.');
}

function fromSafetensors(bytes: Buffer, wanted: string | undefined): { matrix: StoredTensor; ids?: Id[] } {
  const { entries, metadata, read } = openSafetensors(bytes);
  const flat = [...entries].filter(([, { shape }]) => shape.length === 2);
  // Beside a matrix of floats, one of whole numbers is a mask or a table of tokens.
  const floats = flat.filter(([, { dtype }]) => /^B?F/.test(dtype));
  const matrices = (wanted === undefined && floats.length > 0 ? floats : flat).map(([name]) => name);
  if (matrices.length === 0) throw new DataError('The file has no tensor of the shape [items, dimensions].');
  if (wanted === undefined ? matrices.length > 1 : !matrices.includes(wanted)) {
    throw needsOption(
      wanted === undefined ? 'The file has several matrices.' : `The file has no matrix ${show(wanted)}.`,
      'tensor',
      matrices,
    );
  }
  const ids = metadata.ids
    ? parseIds(metadata.ids)
    : entries.get('ids')?.shape.length === 1
      ? Array.from(read('ids').data)
      : undefined;
  return { matrix: read(wanted ?? matrices[0]), ids };
}

function decodeMatrix(bytes: Buffer, { tensor, firstId }: VectorOptions): Matrix {
  const { matrix, ids: stored } = isNpy(bytes)
    ? { matrix: decodeNpy(bytes), ids: undefined }
    : fromSafetensors(bytes, tensor);
  const [rows, dim] = matrix.shape;
  const data = Float32Array.from(matrix.data);
  if (data.length === 0) throw new DataError('The matrix is empty.');
  const bad = data.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw new DataError(`Row ${Math.floor(bad / dim)} (from 0) holds ${data[bad]}. Vectors must be finite.`);
  if (firstId !== undefined)
    return { rows, dim, data, ids: new IdMap(Array.from({ length: rows }, (_, row) => String(firstId + row))) };
  if (!stored) return { rows, dim, data };
  const ids = new IdMap(new IdMap(stored).ids.map(String));
  if (ids.size !== rows || stored.length !== rows)
    throw new DataError(`The file has ${rows} vectors, but ${ids.size} different ids among ${stored.length}.`);
  return { rows, dim, data, ids };
}

async function readMatrix(path: string, options: VectorOptions): Promise<Matrix> {
  const name = printable(path);
  const bytes = await readFile(path).catch((error) => {
    throw new DataError(`${name} cannot be read: ${fileProblem(error)}.`);
  });
  try {
    if (/\.npy$/i.test(path) && !isNpy(bytes))
      throw new DataError(`The file is ${bytes.length === 0 ? 'empty' : 'not a NumPy array'}.`);
    return decodeMatrix(bytes, options);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    throw new DataError(
      `${name}: ${error.message}`,
      error.hint && { ...error.hint, problem: `${name}: ${error.hint.problem}` },
    );
  }
}

/** Items that have only vectors. */
export async function itemsOfVectors(path: string, options: VectorOptions): Promise<Items> {
  const { rows, dim, data, ids } = await readMatrix(path, options);
  if (!ids)
    throw needsOption(
      `${printable(path)} does not say which item each row belongs to. Name the id of the first row.`,
      'firstId',
      [0, 1],
    );
  const each = <T>(value: T): T[] => new Array<T>(rows).fill(value);
  const source = { format: 'vectors', columns: {}, skipped: [] };
  return { ids, titles: each(undefined), texts: each(''), categories: each([]), vectors: { dim, data }, source };
}

/** Gives each item its vector: by id where the rows have ids, and otherwise in order. */
export async function attachVectors(items: Items, path: string, options: VectorOptions): Promise<Items> {
  const { rows, dim, data, ids } = await readMatrix(path, options);
  if (!ids) {
    if (rows === items.ids.size) return { ...items, vectors: { dim, data } };
    const problem = `${printable(path)} has ${rows} vectors for ${items.ids.size} items. If its rows go by item number, name the id of the first.`;
    throw needsOption(problem, 'firstId', [0, 1]);
  }
  const ordered = new Float32Array(items.ids.size * dim);
  items.ids.ids.forEach((id, item) => {
    const row = ids.indexOf(id);
    if (row < 0) throw new DataError(`${printable(path)} has no vector for the item ${show(id)}.`);
    ordered.set(data.subarray(row * dim, (row + 1) * dim), item * dim);
  });
  return { ...items, vectors: { dim, data: ordered } };
}
