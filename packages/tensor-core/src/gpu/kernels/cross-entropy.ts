// Scores against a whole table, softmax cross-entropy and both gradients. No score ever leaves the registers.
//
// The first sweep takes a tile of queries past a part of the items. It keeps each query's largest score so far, the sum
// of the powers, and the items' vectors mixed by those powers (Milakov and Gimelshein, 2018). The parts are then merged.
// The second sweep takes a tile of items past a part of the queries, and scores them again for the table's gradient.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import { unrolled, variants, type Shader } from '../shader';
import { FUNCTIONS } from './activations';
import { sumParts } from './reduce';
import { forCells, lineOf, SIDE, TILE, tiledProduct, TILES, tilesIn } from './tiles';

/** A sweep is cut into parts until there are about this many workgroups. */
const WANTED_GROUPS = 1024;
/** A shorter part would not repay its share of the merging. */
const FEWEST_TILES_IN_PART = 4;

/** What both sweeps share. The rows of a tile of scores are the workgroup's `own`, and its columns the `others`. */
const sweep = (own: string, others: string, inHalves: boolean): string => /* wgsl */ `
  ${TILES}
  ${FUNCTIONS}

  fn ownAt(row: u32, c: u32) -> f32 { return ${own}[row * args.width + c]; }
  fn otherAt(other: u32, c: u32) -> f32 { return ${others}[other * args.width + c]; }
  fn otherByColumn(c: u32, other: u32) -> f32 { return otherAt(other, c); }

  ${tiledProduct('scoresOf', { at: 'ownAt', liesAlongDepth: 'true' }, { at: 'otherAt', liesAlongDepth: 'true' }, inHalves)}

  fn biasOf(item: u32) -> f32 {
    if (hasBiases()) { return biases[item]; }
    return 0;
  }

  fn transposed(cells: Cells) -> Cells {
    return Cells(${unrolled(SIDE, (j) => `Line(${unrolled(SIDE, (i) => `cells[${i}][${j >> 2}][${j % 4}]`, ', ')})`, ', ')});
  }

  // factors[j] holds this thread's eight rows of its column j of a tile of scores.
  var<private> factors: Cells;

  // Some columns of factors × others. A thread's factors are just the lines that it has to stage.
  fn mixOthers(scored: Tile, mixed: Tile) -> Cells {
    var cells = Cells();
    let end = min(scored.columns, scored.column + TILE);
    for (var j = 0u; scored.column + j * SIDE < end; j++) {
      let first = scored.column + j * SIDE;
      let other = min(first + down(), end - 1);
      leftStage[across() * SIDE + down()] = factors[j];
      rightStage[thread] = ${lineOf('otherByColumn', 'mixed.column + across()', 'args.width', 'other')};
      addStages(&cells, min(SIDE, end - first));
    }
    return cells;
  }`;

/** For each part and query, `notes` gets the mixed vector, then the largest score, then the sum of the powers. */
const SWEEP_ITEMS = variants((inHalves: boolean) => ({
  name: `sweepItems${inHalves ? ' in halves' : ''}`,
  over: 'groups',
  usesHalves: inHalves,
  sizes: ['rows', 'items', 'width', 'partLength', 'mixedWidth'],
  reads: ['queries', 'table', 'biases'],
  writes: ['notes'],
  code: /* wgsl */ `
    ${sweep('queries', 'table', inHalves)}
    var<workgroup> posted: array<Line, THREADS>;

    fn larger(a: Line, b: Line) -> Line { return Line(max(a[0], b[0]), max(a[1], b[1])); }

    fn decayAll(x: Line) -> Line {
      return Line(select(exp(x[0]), vec4f(), x[0] < vec4f(-87)), select(exp(x[1]), vec4f(), x[1] < vec4f(-87)));
    }

    // Over the eight threads that share these rows.
    fn mergeAcross(own: Line, isSum: bool) -> Line {
      posted[thread] = own;
      workgroupBarrier();
      var merged = posted[down() * SIDE];
      for (var other = 1u; other < SIDE; other++) {
        let next = posted[down() * SIDE + other];
        if (isSum) { merged += next; } else { merged = larger(merged, next); }
      }
      workgroupBarrier();
      return merged;
    }

    fn main(group: u32) {
      let part = group / divideUp(args.rows, TILE);
      let firstRow = group % divideUp(args.rows, TILE) * TILE;
      let begin = part * args.partLength;
      let end = min(args.items, begin + args.partLength);
      let stride = args.mixedWidth + 2;
      let partStart = part * args.rows * stride;
      var tops = Line(vec4f(LOWEST), vec4f(LOWEST));
      var sums = Line();
      for (var firstItem = begin; firstItem < end; firstItem += TILE) {
        let tile = Tile(firstRow, firstItem, args.rows, end, 0, args.width);
        factors = transposed(scoresOf(tile));
        let before = tops;
        for (var j = 0u; j < SIDE && columnOf(tile, j) < end; j++) {
          let bias = vec4f(biasOf(columnOf(tile, j)));
          factors[j] += Line(bias, bias);
          tops = larger(tops, factors[j]);
        }
        tops = mergeAcross(tops, false);
        var shrink = decayAll(before - tops);
        sums = Line(sums[0] * shrink[0], sums[1] * shrink[1]);
        for (var j = 0u; j < SIDE && columnOf(tile, j) < end; j++) {
          factors[j] = decayAll(factors[j] - tops);
          sums += factors[j];
        }
        for (var firstColumn = 0u; firstColumn < args.mixedWidth; firstColumn += TILE) {
          let mixed = Tile(firstRow, firstColumn, args.rows, args.width, 0, 0);
          ${forCells(
            'mixed',
            'mixOthers(tile, mixed)',
            `let at = partStart + row * stride + column;
             notes[at] = cell + select(notes[at] * shrink[i / 4][i % 4], 0, firstItem == begin);`,
          )}
        }
      }
      sums = mergeAcross(sums, true);
      // Each of the eight threads writes one of the rows.
      let i = across();
      let row = firstRow + down() + SIDE * i;
      if (row >= args.rows) { return; }
      notes[partStart + row * stride + args.mixedWidth] = tops[i / 4][i % 4];
      notes[partStart + row * stride + args.mixedWidth + 1] = sums[i / 4][i % 4];
    }`,
}));

/** After the parts, `notes` gets each query's largest score and the sum of its powers. */
const MERGE_PARTS: Shader = {
  name: 'mergeSoftmaxParts',
  over: 'rows',
  sizes: ['width', 'parts', 'mixedWidth'],
  lists: ['targets'],
  reads: ['queries', 'table', 'biases', 'weights'],
  writes: ['notes', 'losses', 'dQueries'],
  code: /* wgsl */ `
    ${FUNCTIONS}

    fn noteOf(part: u32, row: u32) -> u32 { return (part * args.count + row) * (args.mixedWidth + 2); }
    fn topOf(part: u32, row: u32) -> f32 { return notes[noteOf(part, row) + args.mixedWidth]; }

    fn main(row: u32, lane: u32, live: bool) {
      let wanted = targets(row) * args.width;
      var product = 0.0;
      for (var c = lane; c < args.width; c += TEAM) { product += queries[row * args.width + c] * table[wanted + c]; }
      var score = teamSum(product);
      if (!live) { return; }
      if (hasBiases()) { score += biases[targets(row)]; }
      var top = LOWEST;
      for (var part = 0u; part < args.parts; part++) { top = max(top, topOf(part, row)); }
      var sum = 0.0;
      for (var part = 0u; part < args.parts; part++) {
        sum += decay(topOf(part, row) - top) * notes[noteOf(part, row) + args.mixedWidth + 1];
      }
      for (var c = lane; c < args.mixedWidth; c += TEAM) {
        var mixed = 0.0;
        for (var part = 0u; part < args.parts; part++) {
          mixed += decay(topOf(part, row) - top) * notes[noteOf(part, row) + c];
        }
        dQueries[row * args.width + c] = weights[row] * (mixed / sum - table[wanted + c]);
      }
      if (lane > 0) { return; }
      losses[row] = top - score + log(sum);
      notes[noteOf(args.parts, 0) + 2 * row] = top;
      notes[noteOf(args.parts, 0) + 2 * row + 1] = sum;
    }`,
};

const SWEEP_QUERIES = variants((inHalves: boolean) => ({
  name: `sweepQueries${inHalves ? ' in halves' : ''}`,
  over: 'groups',
  usesHalves: inHalves,
  sizes: ['rows', 'items', 'width', 'partLength', 'mergedStart'],
  lists: ['targets'],
  reads: ['queries', 'table', 'biases', 'weights', 'notes'],
  writes: ['dTables'],
  code: /* wgsl */ `
    ${sweep('table', 'queries', inHalves)}

    fn biasAt(item: u32, unused: u32) -> f32 { return biasOf(item); }

    // The gradient of one query's weighted loss, for four items.
    fn dScores(query: u32, scores: vec4f, items: vec4u) -> vec4f {
      let gaps = scores - notes[args.mergedStart + 2 * query];
      let powers = select(exp(gaps), vec4f(), gaps < vec4f(-87));
      let isTarget = vec4f(items == vec4u(targets(query)));
      return weights[query] * (powers / notes[args.mergedStart + 2 * query + 1] - isTarget);
    }

    fn main(group: u32) {
      let part = group / divideUp(args.items, TILE);
      let firstItem = group % divideUp(args.items, TILE) * TILE;
      let begin = part * args.partLength;
      let end = min(args.rows, begin + args.partLength);
      let items = firstItem + down() + SIDE * vec4u(0, 1, 2, 3);
      let ownBiases = ${lineOf('biasAt', 'firstItem + down()', 'args.items', '0')};
      for (var firstQuery = begin; firstQuery < end; firstQuery += TILE) {
        let tile = Tile(firstItem, firstQuery, args.items, end, 0, args.width);
        factors = transposed(scoresOf(tile));
        for (var j = 0u; j < SIDE && columnOf(tile, j) < end; j++) {
          let query = columnOf(tile, j);
          let biased = factors[j] + ownBiases;
          factors[j] = Line(dScores(query, biased[0], items), dScores(query, biased[1], items + 4 * SIDE));
        }
        for (var firstColumn = 0u; firstColumn < args.width; firstColumn += TILE) {
          let mixed = Tile(firstItem, firstColumn, args.items, args.width, 0, 0);
          ${forCells(
            'mixed',
            'mixOthers(tile, mixed)',
            `let at = (part * args.items + row) * args.width + column;
             dTables[at] = cell + select(dTables[at], 0, firstQuery == begin);`,
          )}
        }
      }
    }`,
}));

/** How many of the `others` one workgroup takes its tile past. */
function partLengthOf(own: number, others: number): number {
  const parts = Math.ceil(WANTED_GROUPS / Math.max(1, tilesIn(own)));
  return TILE * Math.max(FEWEST_TILES_IN_PART, Math.ceil(tilesIn(others) / parts));
}

/** losses[r] = logsumexp(s) - s[targets[r]], where s = q_r . table + biases. Given weights, also both gradients. */
export function softmaxCrossEntropy(
  gpu: Launcher,
  rows: number,
  items: number,
  width: number,
  mayRound: boolean,
  queries: Region,
  table: Region,
  biases: Region | undefined,
  targets: Int32Array,
  losses: Region,
  weights?: Region,
  dQueries?: Region,
  dTable?: Region,
): void {
  const inHalves = mayRound && gpu.hasHalves;
  const mixedWidth = weights ? width : 0;
  const itemsInPart = partLengthOf(rows, items);
  const parts = Math.ceil(items / itemsInPart);
  const mergedStart = parts * rows * (mixedWidth + 2);
  const notes = gpu.scratch(mergedStart + 2 * rows);
  const common = { rows, items, width, mixedWidth, targets, queries, table, biases, weights, notes };
  gpu.run(SWEEP_ITEMS(inHalves), parts * tilesIn(rows), { ...common, partLength: itemsInPart });
  gpu.run(MERGE_PARTS, rows, { ...common, parts, losses, dQueries });
  if (!dTable) return;

  const partLength = partLengthOf(items, rows);
  const tables = Math.ceil(rows / partLength);
  const dTables = tables === 1 ? dTable : gpu.scratch(tables * dTable.length);
  gpu.run(SWEEP_QUERIES(inHalves), tables * tilesIn(items), { ...common, partLength, mergedStart, dTables });
  if (tables !== 1) sumParts(gpu, tables, dTable.length, dTables, dTable);
}
