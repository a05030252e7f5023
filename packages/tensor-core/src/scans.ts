// Passes over a plain array of scores, for ranking. The native kernels make them many times faster, and need no device.
import { loadAddon } from '#platform';
import type { Kernels } from './native/addon';

/** On a shorter array, calling a kernel costs more than it saves. */
const FEWEST_FOR_KERNEL = 1024;
/** Kernels take anything smaller for 0. */
const SMALLEST_NORMAL = 2 ** -126;
/** `highScores` gives up when ties make its list this many times longer than was asked for. */
const ROOM_PER_WANTED = 4;

let kernels: Kernels | null | undefined;
/** A kernel can write only to a Float32Array, so it is given a view of the whole numbers that it returns. */
const counted = new Int32Array(1);
const countedAsFloats = new Float32Array(counted.buffer);
let results = new Int32Array(1);
let resultsAsFloats = new Float32Array(results.buffer);

/** The kernels, if there are any and the scores are long enough to repay a call. */
export function kernelsFor({ length }: Float32Array): Kernels | null {
  if (length < FEWEST_FOR_KERNEL) return null;
  try {
    if (kernels === undefined) [kernels] = Object.values(loadAddon().instructionSets);
  } catch {
    // Plain loops give the same results, and opening a device is what warns of a missing addon.
    kernels = null;
  }
  return kernels;
}

function roomForResults(length: number): Float32Array {
  if (results.length < length) results = new Int32Array(length);
  if (resultsAsFloats.length !== length) resultsAsFloats = new Float32Array(results.buffer, 0, length);
  return resultsAsFloats;
}

/** How many scores are below the bar, which is a float32 number. A NaN is not. */
export function countBelow(scores: Float32Array, bar: number): number {
  const native = kernelsFor(scores);
  if (native && (bar === 0 || Math.abs(bar) >= SMALLEST_NORMAL)) {
    native.countScoresBelow(1, scores.length, bar, scores, countedAsFloats);
    return counted[0];
  }
  let count = 0;
  for (let item = 0; item < scores.length; item++) count += +(scores[item] < bar);
  return count;
}

/**
 * About `wanted` items, in ascending order, each of which scores above every item that is left out and is not NaN.
 * It returns nothing where it has no quick way to find them.
 */
export function highScores(scores: Float32Array, wanted: number): Int32Array | undefined {
  const native = kernelsFor(scores);
  // Choosing the kernel's bar takes time in proportion to the square of `wanted`.
  if (!native || wanted ** 2 > 2 * scores.length) return undefined;
  const room = ROOM_PER_WANTED * wanted;
  native.highScores(1, scores.length, wanted, room, scores, roomForResults(1 + room));
  return results[0] < 0 ? undefined : results.slice(1, 1 + results[0]);
}

/** Writes to `result` each score that is above 0, and in the place of any other its fallback. */
export function positiveOr(scores: Float32Array, fallbacks: Float32Array, result: Float32Array): void {
  const native = kernelsFor(scores);
  if (native) return native.positiveOr(1, scores.length, scores, fallbacks, result);
  for (let item = 0; item < scores.length; item++)
    result[item] = scores[item] >= SMALLEST_NORMAL ? scores[item] : fallbacks[item];
}
