// Checks on the tensors of a file. Its checksum proves nothing about them, since anyone can compute it again.
import { show } from '@rec/data/internal/wording';
import type { HostTensors, SparseMatrix } from '@rec/tensor-core';
import { damaged, parseJson } from './container';

/** A function of its own, so that the loop sees one kind of array. */
function allFinite(values: Float32Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

function stored(tensors: HostTensors, name: string, type: string, length?: number): unknown {
  const data = Object.hasOwn(tensors, name) ? tensors[name].data : undefined;
  if (data?.[Symbol.toStringTag] === type && (length ?? data.length) === data.length) return data;
  throw damaged(`the tensor ${show(name)} is missing, or has the wrong type or size`);
}

export function storedBytes(tensors: HostTensors, name: string, length?: number): Uint8Array {
  return stored(tensors, name, 'Uint8Array', length) as Uint8Array;
}

export function storedText(tensors: HostTensors, name: string): string {
  return new TextDecoder().decode(storedBytes(tensors, name));
}

export function storedJson<T>(tensors: HostTensors, name: string, test: (value: T) => boolean): T {
  return parseJson(name, storedText(tensors, name), test);
}

/** A file that held such a number could not be opened again. */
export function checkFinite(tensors: HostTensors): void {
  for (const [name, { data }] of Object.entries(tensors)) {
    if (data[Symbol.toStringTag] === 'Float32Array' && !allFinite(data as Float32Array))
      throw new RangeError(
        `The model cannot be saved: ${show(name)} holds a number that is not finite. Train it again.`,
      );
  }
}

export function storedFloats(tensors: HostTensors, name: string, length?: number): Float32Array {
  const values = stored(tensors, name, 'Float32Array', length) as Float32Array;
  if (!allFinite(values)) throw damaged(`the tensor ${show(name)} holds a number that is not finite`);
  return values;
}

/** Each is at least 0, and below `limit`. */
export function storedCounts(tensors: HostTensors, name: string, length?: number, limit = Infinity): Int32Array {
  const values = stored(tensors, name, 'Int32Array', length) as Int32Array;
  if (values.some((value) => value < 0 || value >= limit))
    throw damaged(`the tensor ${show(name)} holds a number out of range`);
  return values;
}

/** Where each row of a sparse table starts, and where the last one ends. */
export function storedOffsets(tensors: HostTensors, name: string, rows: number): Int32Array {
  const offsets = storedCounts(tensors, name, rows + 1);
  if (offsets.some((offset, row) => (row === 0 ? offset !== 0 : offset < offsets[row - 1])))
    throw damaged(`the tensor '${name}' does not rise from 0`);
  return offsets;
}

/** The CSR matrix in `name`.offsets, .indices and .values. */
export function storedMatrix(tensors: HostTensors, name: string, rows: number, columns: number): SparseMatrix {
  const offsets = storedOffsets(tensors, `${name}.offsets`, rows);
  return {
    offsets,
    indices: storedCounts(tensors, `${name}.indices`, offsets[rows], columns),
    values: storedFloats(tensors, `${name}.values`, offsets[rows]),
  };
}
