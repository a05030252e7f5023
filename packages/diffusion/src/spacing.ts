import { checkCount } from './checks';

function roundHalfToEven(x: number): number {
  return x % 1 === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

function byStride(total: number, count: number): number[] {
  const stride = Math.ceil(total / count);
  if (Math.ceil(total / stride) !== count) throw new RangeError(`No stride takes exactly ${count} of ${total} steps.`);
  return Array.from({ length: count }, (_, i) => i * stride);
}

/**
 * Chooses some of `total` steps, ascending. A list of counts cuts the steps into that many parts and spreads each count
 * evenly over its part. 'ddimN' takes N steps at the smallest stride that gives N.
 */
export function spaceSteps(total: number, counts: readonly number[] | `ddim${number}`): number[] {
  checkCount('The number of steps', total);
  if (typeof counts === 'string' && /^ddim[1-9]\d*$/.test(counts)) return byStride(total, Number(counts.slice(4)));
  if (!Array.isArray(counts) || counts.length === 0)
    throw new RangeError(`The spacing must be a list of counts, such as [8], or like 'ddim8', not '${counts}'.`);
  let end = 0;
  return counts.flatMap((count: number, part) => {
    const size = Math.floor(total / counts.length) + Number(part < total % counts.length);
    const start = end;
    end += size;
    checkCount('A count', count);
    if (count > size) throw new RangeError(`${count} steps cannot be taken from a part of ${size}.`);
    return Array.from({ length: count }, (_, j) => start + roundHalfToEven((j * (size - 1)) / Math.max(1, count - 1)));
  });
}
