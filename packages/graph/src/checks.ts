export function checkWhole(name: string, value: number, least: number, below = Infinity): void {
  if (Number.isInteger(value) && value >= least && value < below) return;
  const range = below === Infinity ? `${least} or more` : `from ${least} to ${below - 1}`;
  throw new RangeError(`${name} must be a whole number, ${range}, not ${value}.`);
}

export function checkIndices(name: string, indices: ArrayLike<number>, limit: number): void {
  for (let i = 0; i < indices.length; i++) {
    if (indices[i] >>> 0 !== indices[i] || indices[i] >= limit) checkWhole(`${name}[${i}]`, indices[i], 0, limit);
  }
}

export function checkSquare(owner: string, { rows, columns }: { rows: number; columns: number }): void {
  if (rows !== columns) throw new RangeError(`${owner} needs a square matrix, not one of ${rows} × ${columns}.`);
}
