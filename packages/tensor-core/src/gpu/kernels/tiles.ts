// The tiled matrix product that the other kernels are built on.
//
// A workgroup computes a tile of 64 × 64. Its threads stand in a square of 8 × 8, and each keeps 8 × 8 of the tile's
// cells in registers: every eighth row and every eighth column, so that neighbouring threads touch neighbouring memory.
// The operands pass through workgroup memory, 8 steps of the depth at a time.
import { unrolled } from '../shader';

export const TILE = 64;
export const SIDE = 8;

export function tilesIn(length: number): number {
  return Math.ceil(length / TILE);
}

/** The stages of both operands, and the function that adds their product to a thread's cells. */
function stages(suffix: string, scalar: string): string {
  return /* wgsl */ `
    var<workgroup> leftStage${suffix}: array<mat2x4<${scalar}>, THREADS>;
    var<workgroup> rightStage${suffix}: array<mat2x4<${scalar}>, THREADS>;

    fn addStages${suffix}(cells: ptr<function, array<mat2x4<${scalar}>, SIDE>>, steps: u32) {
      workgroupBarrier();
      for (var k = 0u; k < steps; k++) {
        let left = leftStage${suffix}[k * SIDE + down()];
        let right = rightStage${suffix}[k * SIDE + across()];
        ${unrolled(SIDE, (i) => `(*cells)[${i}] += right * left[${i >> 2}][${i % 4}];`)}
      }
      workgroupBarrier();
    }`;
}

/** What every tiled kernel starts with. */
export const TILES = /* wgsl */ `
  const TILE = ${TILE}u;
  const SIDE = ${SIDE}u;
  // Eight numbers: number j is line[j / 4][j % 4].
  alias Line = mat2x4f;
  alias Cells = array<Line, SIDE>;

  struct Tile {
    // Its first row and column, and the ends of the matrix.
    row: u32,
    column: u32,
    rows: u32,
    columns: u32,
    // The part of the depth that is summed.
    begin: u32,
    end: u32,
  }

  fn down() -> u32 { return thread / SIDE; }
  fn across() -> u32 { return thread % SIDE; }
  fn rowOf(tile: Tile, i: u32) -> u32 { return tile.row + down() + SIDE * i; }
  fn columnOf(tile: Tile, j: u32) -> u32 { return tile.column + across() + SIDE * j; }

  // The tiles of a matrix are numbered row by row.
  fn tileAt(index: u32, rows: u32, columns: u32, depth: u32) -> Tile {
    let wide = divideUp(columns, TILE);
    return Tile(index / wide * TILE, index % wide * TILE, rows, columns, 0, depth);
  }

  fn tilesOf(rows: u32, columns: u32) -> u32 { return divideUp(rows, TILE) * divideUp(columns, TILE); }

  // The step of the depth, and the first of the eight rows or columns, that this thread stages.
  fn stagedBy(liesAlongDepth: bool) -> vec2u {
    return select(vec2u(down(), across()), vec2u(across(), down()), liesAlongDepth);
  }

  ${stages('', 'f32')}`;

export interface Operand {
  /** A function of (row, k) for the left operand, and of (column, k) for the right. */
  at: string;
  /** An expression: whether neighbouring k are neighbours in memory. */
  liesAlongDepth: string;
}

/** Every eighth element from `first` on. Beyond the matrix it repeats the last, which feeds no cell that is kept. */
export function lineOf(at: string, first: string, limit: string, k: string): string {
  return `Line(${unrolled(SIDE, (j) => `${at}(min(${first} + ${SIDE * j}, ${limit} - 1), ${k})`, ', ')})`;
}

/** Defines `name(tile) -> Cells`. With `inHalves`, the products of a stage are taken and summed in 16-bit floats. */
export function tiledProduct(name: string, left: Operand, right: Operand, inHalves = false): string {
  const suffix = inHalves ? 'OfHalves' : '';
  const staged = inHalves ? 'mat2x4<f16>' : 'Line';
  const add = inHalves
    ? `// Without a value of its own, SwiftShader would keep that of the loop's last round.
       var part = array<${staged}, SIDE>();
       addStagesOfHalves(&part, steps);
       ${unrolled(SIDE, (i) => `cells[${i}] += Line(part[${i}]);`)}`
    : 'addStages(&cells, steps);';
  return /* wgsl */ `
    ${inHalves ? stages(suffix, 'f16') : ''}

    fn ${name}(tile: Tile) -> Cells {
      var cells = Cells();
      let ofLeft = stagedBy(${left.liesAlongDepth});
      let ofRight = stagedBy(${right.liesAlongDepth});
      for (var first = tile.begin; first < tile.end; first += SIDE) {
        let leftStep = min(first + ofLeft.x, tile.end - 1);
        let rightStep = min(first + ofRight.x, tile.end - 1);
        let leftLine = ${lineOf(left.at, 'tile.row + ofLeft.y', 'tile.rows', 'leftStep')};
        let rightLine = ${lineOf(right.at, 'tile.column + ofRight.y', 'tile.columns', 'rightStep')};
        leftStage${suffix}[ofLeft.x * SIDE + ofLeft.y] = ${staged}(leftLine);
        rightStage${suffix}[ofRight.x * SIDE + ofRight.y] = ${staged}(rightLine);
        let steps = min(SIDE, tile.end - first);
        ${add}
      }
      return cells;
    }`;
}

/** Statements that run `body` with `i`, `row`, `column` and `cell` for each of the thread's cells within the matrix. */
export function forCells(tile: string, cells: string, body: string): string {
  return /* wgsl */ `{
    // A copy, so that indexing by a variable does not move the product's own cells out of the registers.
    var indexed = ${cells};
    for (var i = 0u; i < SIDE && rowOf(${tile}, i) < ${tile}.rows; i++) {
      let row = rowOf(${tile}, i);
      for (var j = 0u; j < SIDE && columnOf(${tile}, j) < ${tile}.columns; j++) {
        let column = columnOf(${tile}, j);
        let cell = indexed[i][j / 4][j % 4];
        ${body}
      }
    }
  }`;
}
