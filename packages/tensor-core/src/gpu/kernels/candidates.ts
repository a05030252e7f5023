// Scores of queries against sampled rows of a table, for the sampled losses. Each group of consecutive queries shares
// one list of candidates. Large groups run as matrix products, and small ones a cell at a time.
import { checkIndices } from '../../ops/checks';
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';
import { scatterRows, sortIntoRuns } from './rows';
import { forCells, tiledProduct, TILES, tilesIn } from './tiles';

const SMALLEST_TILED_GROUP = 16;
const SIZES = ['rows', 'width', 'listLength', 'groupSize'];

const CANDIDATES = /* wgsl */ `
  fn itemOf(row: u32, j: u32) -> u32 { return candidates(row / args.groupSize * args.listLength + j); }
  fn isSkipped(row: u32, j: u32) -> bool { return hasSkip() && itemOf(row, j) == skip(row); }`;

/** For the tiled kernels: the workgroup's group of queries, and its operands. */
const GROUP = /* wgsl */ `
  ${TILES}
  var<private> firstRow: u32;

  fn heightOf(list: u32) -> u32 { return min(args.groupSize, args.rows - list * args.groupSize); }
  fn queryAt(row: u32, c: u32) -> f32 { return queries[(firstRow + row) * args.width + c]; }
  fn candidateAt(j: u32, c: u32) -> f32 { return table[itemOf(firstRow, j) * args.width + c]; }`;

const D_SCORE = /* wgsl */ `
  fn dScoreOf(row: u32, j: u32) -> f32 { return select(dScores[row * args.listLength + j], 0, isSkipped(row, j)); }`;

const FORWARD = {
  sizes: SIZES,
  numbers: ['skippedScore'],
  lists: ['candidates', 'skip'],
  reads: ['queries', 'table'],
  writes: ['scores'],
  splits: true,
};

const SCORES_BY_CELL: Shader = {
  ...FORWARD,
  name: 'candidateScoresByCell',
  over: 'elements',
  code: /* wgsl */ `
    ${CANDIDATES}

    fn main(i: u32) {
      let row = i / args.listLength;
      let item = itemOf(row, i % args.listLength);
      var sum = 0.0;
      for (var c = 0u; c < args.width; c++) { sum += queries[row * args.width + c] * table[item * args.width + c]; }
      scores[i] = select(sum, args.skippedScore, isSkipped(row, i % args.listLength));
    }`,
};

const SCORES_BY_TILE: Shader = {
  ...FORWARD,
  name: 'candidateScoresByTile',
  over: 'groups',
  code: /* wgsl */ `
    ${CANDIDATES}
    ${GROUP}
    ${tiledProduct('product', { at: 'queryAt', liesAlongDepth: 'true' }, { at: 'candidateAt', liesAlongDepth: 'true' })}

    fn main(group: u32) {
      let tiles = tilesOf(args.groupSize, args.listLength);
      firstRow = group / tiles * args.groupSize;
      let tile = tileAt(group % tiles, heightOf(group / tiles), args.listLength, args.width);
      ${forCells(
        'tile',
        'product(tile)',
        `let score = select(cell, args.skippedScore, isSkipped(firstRow + row, column));
         scores[(firstRow + row) * args.listLength + column] = score;`,
      )}
    }`,
};

/** The first elements are those of dQueries, and the others those of dTable. A slot is a place in one of the lists. */
const BACKWARD_BY_CELL: Shader = {
  name: 'candidateScoresBackwardByCell',
  over: 'elements',
  sizes: SIZES,
  lists: ['candidates', 'skip', 'starts', 'order'],
  reads: ['queries', 'table', 'dScores'],
  writes: ['dQueries', 'dTable'],
  code: /* wgsl */ `
    ${CANDIDATES}
    ${D_SCORE}

    fn toQuery(row: u32, c: u32) -> f32 {
      var sum = 0.0;
      for (var j = 0u; j < args.listLength; j++) { sum += dScoreOf(row, j) * table[itemOf(row, j) * args.width + c]; }
      return sum;
    }

    fn toItem(item: u32, c: u32) -> f32 {
      var sum = 0.0;
      for (var term = starts(item); term < starts(item + 1); term++) {
        let slot = order(term);
        let first = slot / args.listLength * args.groupSize;
        for (var row = first; row < min(args.rows, first + args.groupSize); row++) {
          sum += dScoreOf(row, slot % args.listLength) * queries[row * args.width + c];
        }
      }
      return sum;
    }

    fn main(i: u32) {
      let row = i / args.width;
      if (row < args.rows) {
        dQueries[i] = toQuery(row, i % args.width);
      } else {
        dTable[i - args.rows * args.width] = toItem(row - args.rows, i % args.width);
      }
    }`,
};

/** Of a group's workgroups, the first compute dQueries, and the others a gradient for each slot of its list. */
const BACKWARD_BY_TILE: Shader = {
  name: 'candidateScoresBackwardByTile',
  over: 'groups',
  sizes: SIZES,
  lists: ['candidates', 'skip'],
  reads: ['queries', 'table', 'dScores'],
  writes: ['dQueries', 'dSlots'],
  code: /* wgsl */ `
    ${CANDIDATES}
    ${D_SCORE}
    ${GROUP}

    fn dScoreByRow(row: u32, j: u32) -> f32 { return dScoreOf(firstRow + row, j); }
    fn dScoreBySlot(j: u32, row: u32) -> f32 { return dScoreOf(firstRow + row, j); }
    fn candidateByColumn(c: u32, j: u32) -> f32 { return candidateAt(j, c); }
    fn queryByColumn(c: u32, row: u32) -> f32 { return queryAt(row, c); }

    ${tiledProduct('toQueries', { at: 'dScoreByRow', liesAlongDepth: 'true' }, { at: 'candidateByColumn', liesAlongDepth: 'false' })}
    ${tiledProduct('toSlots', { at: 'dScoreBySlot', liesAlongDepth: 'false' }, { at: 'queryByColumn', liesAlongDepth: 'false' })}

    fn main(group: u32) {
      let queryTiles = tilesOf(args.groupSize, args.width);
      let tiles = queryTiles + tilesOf(args.listLength, args.width);
      let list = group / tiles;
      firstRow = list * args.groupSize;
      if (group % tiles < queryTiles) {
        let tile = tileAt(group % tiles, heightOf(list), args.width, args.listLength);
        ${forCells('tile', 'toQueries(tile)', 'dQueries[(firstRow + row) * args.width + column] = cell;')}
      } else {
        let tile = tileAt(group % tiles - queryTiles, args.listLength, args.width, heightOf(list));
        ${forCells('tile', 'toSlots(tile)', 'dSlots[(list * args.listLength + row) * args.width + column] = cell;')}
      }
    }`,
};

/** The arguments that both passes start with. */
type Shared = [
  rows: number,
  items: number,
  width: number,
  listLength: number,
  groupSize: number,
  queries: Region,
  table: Region,
  candidates: Int32Array,
  skip: Int32Array | undefined,
];

export function candidateScores(gpu: Launcher, ...all: [...Shared, skippedScore: number, scores: Region]): void {
  const [rows, items, width, listLength, wantedSize, queries, table, candidates, skip, skippedScore, scores] = all;
  const groupSize = Math.min(wantedSize, rows);
  const groups = Math.ceil(rows / groupSize);
  checkIndices('candidates', candidates, groups * listLength, items);
  const args = { rows, width, listLength, groupSize, skippedScore, candidates, skip, queries, table, scores };
  if (wantedSize < SMALLEST_TILED_GROUP) gpu.run(SCORES_BY_CELL, rows * listLength, args);
  else gpu.run(SCORES_BY_TILE, groups * tilesIn(groupSize) * tilesIn(listLength), args);
}

export function candidateScoresBackward(
  gpu: Launcher,
  ...all: [...Shared, dScores: Region, dQueries: Region, dTable: Region]
): void {
  const [rows, items, width, listLength, wantedSize, queries, table, candidates, skip, dScores, dQueries, dTable] = all;
  const groupSize = Math.min(wantedSize, rows);
  const args = { rows, width, listLength, groupSize, candidates, skip, queries, table, dScores, dQueries };
  if (wantedSize < SMALLEST_TILED_GROUP) {
    gpu.run(BACKWARD_BY_CELL, (rows + items) * width, { ...args, ...sortIntoRuns(candidates, items), dTable });
    return;
  }
  const dSlots = gpu.scratch(candidates.length * width);
  const tiles = (tilesIn(groupSize) + tilesIn(listLength)) * tilesIn(width);
  gpu.run(BACKWARD_BY_TILE, Math.ceil(rows / groupSize) * tiles, { ...args, dSlots });
  scatterRows(gpu, candidates.length, items, width, candidates, dSlots, dTable);
}
