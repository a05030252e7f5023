// y = residual + dropout(activation(x w + bias)), and plain matrix products.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import { THREADS, variants, type Shader } from '../shader';
import { withActivation } from './activations';
import { keptScaleOf, MASK } from './dropout';
import { sumParts } from './reduce';
import { forCells, tiledProduct, TILES, tilesIn } from './tiles';

const IDENTITY = 0;
/** The weights' gradient has few tiles and a great depth, so the rows are shared out among about this many workgroups. */
const WANTED_GROUPS = 256;
const FEWEST_ROWS_IN_PART = 128;

const PRODUCT = variants((activation: number) => ({
  name: `product ${activation}`,
  over: 'groups',
  splits: true,
  sizes: ['rows', 'columns', 'depth', 'transposeA', 'transposeB', 'threshold', 'key'],
  numbers: ['keptScale'],
  reads: ['a', 'b', 'bias', 'residual'],
  writes: ['y', 'slope'],
  code: /* wgsl */ `
    ${TILES}
    ${MASK}
    ${withActivation(activation)}
    // Its number in the batch.
    var<private> matrix: u32;

    fn left(row: u32, k: u32) -> f32 {
      let within = select(row * args.depth + k, k * args.rows + row, args.transposeA == 1);
      return a[matrix * args.rows * args.depth + within];
    }

    fn right(column: u32, k: u32) -> f32 {
      let within = select(k * args.columns + column, column * args.depth + k, args.transposeB == 1);
      return b[matrix * args.columns * args.depth + within];
    }

    ${tiledProduct(
      'product',
      { at: 'left', liesAlongDepth: 'args.transposeA == 0' },
      { at: 'right', liesAlongDepth: 'args.transposeB == 1' },
    )}

    fn finish(row: u32, column: u32, sum: f32) {
      let at = (matrix * args.rows + row) * args.columns + column;
      var z = sum;
      if (hasBias()) { z += bias[column]; }
      let result = activation(z);
      let kept = mask(at);
      var value = result.value * kept;
      if (hasResidual()) { value += residual[at]; }
      y[at] = value;
      if (hasSlope()) { slope[at] = result.slope * kept; }
    }

    fn main(group: u32) {
      let tiles = tilesOf(args.rows, args.columns);
      matrix = group / tiles;
      let tile = tileAt(group % tiles, args.rows, args.columns, args.depth);
      ${forCells('tile', 'product(tile)', 'finish(row, column, cell);')}
    }`,
}));

/** With `slope`, also writes dy/dz for z = x w + bias, which is all that the backward pass needs of the rest. */
export function linear(
  gpu: Launcher,
  rows: number,
  depth: number,
  columns: number,
  activation: number,
  threshold: number,
  key: number,
  a: Region,
  b: Region,
  bias: Region | undefined,
  residual: Region | undefined,
  y: Region,
  slope?: Region,
): void {
  const keptScale = keptScaleOf(threshold);
  const args = { rows, columns, depth, threshold, key, keptScale, a, b, bias, residual, y, slope };
  gpu.run(PRODUCT(activation), tilesIn(rows) * tilesIn(columns), args);
}

/** y [batch, rows, columns] = a b, where either operand may be stored transposed. */
export function matMul(
  gpu: Launcher,
  batch: number,
  rows: number,
  columns: number,
  depth: number,
  transposeA: boolean,
  transposeB: boolean,
  a: Region,
  b: Region,
  y: Region,
): void {
  const args = { rows, columns, depth, transposeA, transposeB, keptScale: 1, a, b, y };
  gpu.run(PRODUCT(IDENTITY), batch * tilesIn(rows) * tilesIn(columns), args);
}

/** The first workgroups compute dx. The others each sum a part of the rows, for the weights or for the bias. */
const LINEAR_BACKWARD: Shader = {
  name: 'linearBackward',
  over: 'groups',
  sizes: ['rows', 'inputs', 'outputs', 'dxGroups', 'groupsInPart', 'rowsInPart'],
  reads: ['x', 'weight', 'slope', 'dy'],
  writes: ['dx', 'parts'],
  code: /* wgsl */ `
    ${TILES}

    fn dzByRow(row: u32, output: u32) -> f32 {
      let at = row * args.outputs + output;
      if (hasSlope()) { return dy[at] * slope[at]; }
      return dy[at];
    }

    fn dzByOutput(output: u32, row: u32) -> f32 { return dzByRow(row, output); }
    fn weightByInput(input: u32, output: u32) -> f32 { return weight[input * args.outputs + output]; }
    fn xByInput(input: u32, row: u32) -> f32 { return x[row * args.inputs + input]; }

    ${tiledProduct('toInputs', { at: 'dzByRow', liesAlongDepth: 'true' }, { at: 'weightByInput', liesAlongDepth: 'true' })}
    ${tiledProduct('toWeights', { at: 'xByInput', liesAlongDepth: 'false' }, { at: 'dzByOutput', liesAlongDepth: 'false' })}

    fn sumPart(part: u32, index: u32) {
      let begin = part * args.rowsInPart;
      let end = min(args.rows, begin + args.rowsInPart);
      let partStart = part * (args.inputs + 1) * args.outputs;
      let tiles = tilesOf(args.inputs, args.outputs);
      if (index < tiles) {
        var tile = tileAt(index, args.inputs, args.outputs, end);
        tile.begin = begin;
        ${forCells('tile', 'toWeights(tile)', 'parts[partStart + row * args.outputs + column] = cell;')}
        return;
      }
      let output = (index - tiles) * THREADS + thread;
      if (output >= args.outputs) { return; }
      var sum = 0.0;
      for (var row = begin; row < end; row++) { sum += dzByRow(row, output); }
      parts[partStart + args.inputs * args.outputs + output] = sum;
    }

    fn main(group: u32) {
      if (group < args.dxGroups) {
        let tile = tileAt(group, args.rows, args.inputs, args.outputs);
        ${forCells('tile', 'toInputs(tile)', 'dx[row * args.inputs + column] = cell;')}
      } else {
        sumPart((group - args.dxGroups) / args.groupsInPart, (group - args.dxGroups) % args.groupsInPart);
      }
    }`,
};

export function linearBackward(
  gpu: Launcher,
  rows: number,
  inputs: number,
  outputs: number,
  x: Region,
  weight: Region,
  slope: Region | undefined,
  dy: Region,
  dx: Region | undefined,
  dWeight: Region,
  dBias?: Region,
): void {
  const dxGroups = dx ? tilesIn(rows) * tilesIn(inputs) : 0;
  const groupsInPart = tilesIn(inputs) * tilesIn(outputs) + (dBias ? Math.ceil(outputs / THREADS) : 0);
  const rowsInPart = Math.max(FEWEST_ROWS_IN_PART, Math.ceil(rows / Math.ceil(WANTED_GROUPS / groupsInPart)));
  const count = Math.ceil(rows / rowsInPart);
  const partLength = (inputs + 1) * outputs;
  const parts = gpu.scratch(count * partLength);
  const args = { rows, inputs, outputs, dxGroups, groupsInPart, rowsInPart, x, weight, slope, dy, dx, parts };
  gpu.run(LINEAR_BACKWARD, dxGroups + count * groupsInPart, args);
  sumParts(gpu, count, partLength, parts, dWeight, dBias);
}
