// Reductions. WGSL cannot add floats atomically, so every sum has a fixed order, and a seed gives one result.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import { THREADS, type Shader } from '../shader';
import { FUNCTIONS } from './activations';

const TERMS_PER_LANE = 8;
/** A longer sum is taken in pieces of this length, so that many workgroups share it and little is lost to rounding. */
const LONGEST_SUM = 4096;

const SUM_PARTS: Shader = {
  name: 'sumParts',
  over: 'elements',
  sizes: ['partCount', 'partLength', 'firstLength'],
  reads: ['parts'],
  writes: ['first', 'second'],
  code: /* wgsl */ `
    fn main(i: u32) {
      var sum = 0.0;
      for (var part = 0u; part < args.partCount; part++) { sum += parts[part * args.partLength + i]; }
      if (i < args.firstLength) { first[i] = sum; } else { second[i - args.firstLength] = sum; }
    }`,
};

/** Adds up a few partial results. Each holds its share of `first`, and then that of `second`. */
export function sumParts(
  gpu: Launcher,
  partCount: number,
  partLength: number,
  parts: Region,
  first: Region,
  second?: Region,
): void {
  const args = { partCount, partLength, firstLength: first.length, parts, first, second };
  gpu.run(SUM_PARTS, first.length + (second?.length ?? 0), args);
}

/** Each result has `lanes` threads, and a workgroup has as many results as fit. */
const SUM_MIDDLE: Shader = {
  name: 'sumMiddle',
  over: 'groups',
  splits: true,
  sizes: ['results', 'middle', 'inner', 'pieces', 'lanes', 'squared'],
  reads: ['x'],
  writes: ['y'],
  code: /* wgsl */ `
    const LONGEST_SUM = ${LONGEST_SUM}u;
    var<workgroup> sums: array<f32, THREADS>;

    fn main(group: u32) {
      let resultsInGroup = THREADS / args.lanes;
      let result = group * resultsInGroup + thread % resultsInGroup;
      let lane = thread / resultsInGroup;
      let live = result < args.results;
      let piece = result / args.inner % args.pieces;
      let first = result / args.inner / args.pieces * args.middle * args.inner + result % args.inner;
      let end = select(0, min(args.middle, (piece + 1) * LONGEST_SUM), live);
      var sum = 0.0;
      for (var m = piece * LONGEST_SUM + lane; m < end; m += args.lanes) {
        let term = x[first + m * args.inner];
        sum += select(term, term * term, args.squared == 1);
      }
      sums[thread] = sum;
      workgroupBarrier();
      if (lane > 0 || !live) { return; }
      for (var other = 1u; other < args.lanes; other++) { sum += sums[thread + other * resultsInGroup]; }
      y[result] = sum;
    }`,
};

/** y [outer, inner] = x [outer, middle, inner] summed over its middle axis. */
export function sumMiddle(
  gpu: Launcher,
  outer: number,
  middle: number,
  inner: number,
  x: Region,
  y: Region,
  squared = false,
): void {
  const pieces = Math.max(1, Math.ceil(middle / LONGEST_SUM));
  const lanes = Math.min(THREADS, 2 ** Math.ceil(Math.log2(Math.max(1, middle / TERMS_PER_LANE))));
  const results = outer * pieces * inner;
  const sums = pieces > 1 ? gpu.scratch(results) : y;
  const args = { results, middle, inner, pieces, lanes, squared, x, y: sums };
  gpu.run(SUM_MIDDLE, Math.ceil((results * lanes) / THREADS), args);
  if (pieces > 1) sumMiddle(gpu, outer, pieces, inner, sums, y);
}

export function sumOfSquares(gpu: Launcher, count: number, x: Region, y: Region): void {
  sumMiddle(gpu, 1, count, 1, x, y, true);
}

/** A kernel that reduces each row to y[row], and writes dy/dx to `slope`. */
function rowReduction(
  name: string,
  body: string,
): (gpu: Launcher, ...args: [number, number, Region, Region, Region]) => void {
  const shader: Shader = {
    name,
    over: 'rows',
    sizes: ['width'],
    reads: ['x'],
    writes: ['y', 'slope'],
    code: /* wgsl */ `
      ${FUNCTIONS}

      fn main(row: u32, lane: u32, live: bool) {
        let first = row * args.width + lane;
        let end = select(0, (row + 1) * args.width, live);
        ${body}
        if (live && lane == 0) { y[row] = result; }
      }`,
  };
  return (gpu, rows, width, x, y, slope) => gpu.run(shader, rows, { width, x, y, slope });
}

export const logSumExpRows = rowReduction(
  'logSumExpRows',
  /* wgsl */ `
    var top = LOWEST;
    for (var at = first; at < end; at += TEAM) { top = max(top, x[at]); }
    top = teamMax(top);
    var sum = 0.0;
    for (var at = first; at < end; at += TEAM) { sum += decay(x[at] - top); }
    sum = teamSum(sum);
    // The sum is at least 1, or 0 for a row of -infinity.
    for (var at = first; at < end; at += TEAM) { slope[at] = decay(x[at] - top) / max(sum, 1); }
    let result = select(top + log(sum), x[row * args.width], sum == 0);`,
);

export const softplusRowSums = rowReduction(
  'softplusRowSums',
  /* wgsl */ `
    var sum = 0.0;
    for (var at = first; at < end; at += TEAM) {
      let term = softplus(x[at]);
      sum += term.value;
      slope[at] = term.slope;
    }
    let result = teamSum(sum);`,
);
