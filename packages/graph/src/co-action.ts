import { checkWhole } from './checks';
import { findEntry, transpose, type Csr } from './csr';

const rowOf = ({ offsets, indices }: Csr, row: number): Int32Array => indices.subarray(offsets[row], offsets[row + 1]);

/**
 * The k largest entries in each row of M Mᵀ, for a 0/1 matrix M, without the diagonal. Ties go to the lower index.
 *
 * A row's most widely shared column is never listed in full. Rows that share only that one all weigh 1, so no more than
 * the first k of them can be kept. One item that everybody has therefore costs no more time than any other.
 */
function strongestOverlaps(matrix: Csr, holders: Csr, k: number): Csr {
  checkWhole('k', k, 1);
  const { rows, columns } = matrix;
  const capacity = rows * Math.min(k, rows);
  if (capacity >= 2 ** 31) throw new RangeError(`${rows} rows of ${k} entries are too many. Lower k.`);
  const offsets = new Int32Array(rows + 1);
  const indices = new Int32Array(capacity);
  const values = new Float32Array(capacity);
  const counts = new Int32Array(rows);
  const met = new Int32Array(rows);
  const keys = new Float64Array(rows);
  const degree = (column: number): number => holders.offsets[column + 1] - holders.offsets[column];

  for (let row = 0; row < rows; row++) {
    const own = rowOf(matrix, row);
    const widest = own.reduce((best, column) => (degree(column) > degree(best) ? column : best), own[0]);
    let size = 0;
    for (const column of own) {
      if (column === widest) continue;
      for (const other of rowOf(holders, column)) if (other !== row && counts[other]++ === 0) met[size++] = other;
    }
    for (let i = 0; i < size; i++) if (findEntry(matrix, met[i], widest) >= 0) counts[met[i]]++;
    for (const other of own.length > 0 ? rowOf(holders, widest).subarray(0, k + 1) : own) {
      if (other === row || counts[other] !== 0) continue;
      met[size++] = other;
      counts[other] = 1;
    }

    for (let i = 0; i < size; i++) keys[i] = (columns - counts[met[i]]) * rows + met[i];
    if (size > k) keys.subarray(0, size).sort();
    const start = offsets[row];
    const end = start + Math.min(k, size);
    offsets[row + 1] = end;
    for (let e = start; e < end; e++) indices[e] = keys[e - start] % rows;
    indices.subarray(start, end).sort();
    for (let e = start; e < end; e++) values[e] = counts[indices[e]];
    for (let i = 0; i < size; i++) counts[met[i]] = 0;
  }
  const stored = offsets[rows];
  return { rows, columns: rows, offsets, indices: indices.slice(0, stored), values: values.slice(0, stored) };
}

/** [users, users]: how many items two users share, for each user's k closest others. Pruning makes it asymmetric. */
export function userGraph(interactions: Csr, k: number): Csr {
  return strongestOverlaps(interactions, transpose(interactions), k);
}

/** [items, items]: how many users two items share, for each item's k closest others. */
export function itemGraph(interactions: Csr, k: number): Csr {
  return strongestOverlaps(transpose(interactions), interactions, k);
}
