// Arithmetic between matrices with broadcasting, conversion to floats, and rotary positions.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';

const BINARY: Shader = {
  name: 'binary',
  over: 'elements',
  splits: true,
  sizes: ['operation', 'columns', 'aRowStep', 'aColumnStep', 'bRowStep', 'bColumnStep'],
  reads: ['a', 'b'],
  writes: ['y'],
  code: /* wgsl */ `
    const ADD = 0u;
    const SUBTRACT = 1u;
    const MULTIPLY = 2u;

    fn combine(u: f32, v: f32) -> f32 {
      switch (args.operation) {
        case ADD: { return u + v; }
        case SUBTRACT: { return u - v; }
        case MULTIPLY: { return u * v; }
        default: { return u / v; }
      }
    }

    fn main(i: u32) {
      let row = i / args.columns;
      let column = i % args.columns;
      let u = a[row * args.aRowStep + column * args.aColumnStep];
      let v = b[row * args.bRowStep + column * args.bColumnStep];
      y[i] = combine(u, v);
    }`,
};

/** An operand may have one row, or one column, in place of all. */
export function binary(
  gpu: Launcher,
  operation: number,
  rows: number,
  columns: number,
  aHasRows: boolean,
  aHasColumns: boolean,
  a: Region,
  bHasRows: boolean,
  bHasColumns: boolean,
  b: Region,
  y: Region,
): void {
  const aRowStep = Number(aHasRows) * (aHasColumns ? columns : 1);
  const bRowStep = Number(bHasRows) * (bHasColumns ? columns : 1);
  const args = { operation, columns, aRowStep, aColumnStep: aHasColumns, bRowStep, bColumnStep: bHasColumns, a, b, y };
  gpu.run(BINARY, rows * columns, args);
}

const TO_FLOATS: Shader = {
  name: 'toFloats',
  over: 'elements',
  splits: true,
  sizes: [],
  reads: ['x'],
  writes: ['y'],
  integers: ['x'],
  code: /* wgsl */ `fn main(i: u32) { y[i] = f32(x[i]); }`,
};

/** The result is scratch. */
export function toFloats(gpu: Launcher, x: Region): Region {
  const y = gpu.scratch(x.length);
  gpu.run(TO_FLOATS, x.length, { x, y });
  return y;
}

const ROTATE_PAIRS: Shader = {
  name: 'rotatePairs',
  over: 'elements',
  splits: true,
  sizes: ['heads', 'pairs'],
  numbers: ['direction'],
  lists: ['places'],
  reads: ['turns', 'x'],
  writes: ['y'],
  code: /* wgsl */ `
    fn main(pair: u32) {
      let row = pair / (args.heads * args.pairs);
      let turn = 2 * (places(row) * args.pairs + pair % args.pairs);
      let cosine = turns[turn];
      let sine = args.direction * turns[turn + 1];
      let first = x[2 * pair];
      let second = x[2 * pair + 1];
      y[2 * pair] = first * cosine - second * sine;
      y[2 * pair + 1] = first * sine + second * cosine;
    }`,
};

export function rotatePairs(
  gpu: Launcher,
  rows: number,
  heads: number,
  pairs: number,
  _longest: number,
  backwards: boolean,
  places: Int32Array,
  turns: Float32Array,
  x: Region,
  y: Region,
): void {
  gpu.run(ROTATE_PAIRS, rows * heads * pairs, { heads, pairs, direction: backwards ? -1 : 1, places, turns, x, y });
}
