// Multi-head attention over packed sequences, with softmax or pointwise (SiLU) weights.
// A thread takes one head of one row, and holds its vectors in registers. No weights are stored: the backward pass
// computes them again, once for the queries and once for the keys.
import { checkOffsets } from '../../ops/checks';
import type { Arguments, Launcher } from '../launcher';
import { aligned, partOf, type Region } from '../region';
import { unrolled, variants, type Shader } from '../shader';
import { FUNCTIONS } from './activations';
import { keptScaleOf, MASK } from './dropout';
import { sumMiddle } from './reduce';
import { ownersOf } from './rows';

type Optional = Region | undefined;

/** The arguments that both passes start with. */
type Shared = [
  sequences: number,
  queryRows: number,
  keyRows: number,
  heads: number,
  headSize: number,
  buckets: number,
  pairBuckets: number,
  longest: number,
  causal: boolean,
  scale: number,
  pointwise: number,
  threshold: number,
  key: number,
  queryOffsets: Int32Array,
  keyOffsets: Int32Array,
  places: Int32Array,
  padding: Int32Array | undefined,
  pairs: Int32Array | undefined,
  q: Region,
  k: Region,
  v: Region,
  bias: Optional,
  pairBias: Optional,
];

/** What the keys' pass needs of each query and head: the largest score, 1 / the sum of the powers, and Σ weight × gradient. */
const STATISTICS = 3;

/**
 * A kernel may bind only eight arrays, so the small ones share `notes`: the bias, the pairs' bias, each query's
 * statistics, and each query's share of the two biases' gradients.
 */
function shaderOf(name: string, headSize: number, reads: string[], writes: string[], code: string): Shader {
  const each = (piece: (c: number) => string, separator = ', '): string => unrolled(headSize, piece, separator);
  const loaders = reads.map(
    (array) => `fn ${array}Head(row: u32, head: u32) -> Head {
      let first = (row * args.heads + head) * ${headSize};
      return Head(${each((c) => `${array}[first + ${c}]`)});
    }`,
  );
  const writers = writes.map(
    (array) => `fn ${array}Write(row: u32, head: u32, values: Head, factor: f32) {
      let first = (row * args.heads + head) * ${headSize};
      ${each((c) => `${array}[first + ${c}] = values[${c}] * factor;`, '\n')}
    }`,
  );
  return {
    name: `${name} ${headSize}`,
    over: 'elements',
    sizes: [
      ...['rows', 'heads', 'buckets', 'pairBuckets', 'longest', 'causal', 'threshold', 'key'],
      ...['pairBiasStart', 'statisticsStart', 'dBiasStart', 'dPairBiasStart'],
    ],
    numbers: ['scale', 'pointwise', 'keptScale'],
    lists: ['sequenceOf', 'queryOffsets', 'keyOffsets', 'places', 'padding', 'pairs'],
    reads,
    writes: [...writes, 'notes'],
    code: /* wgsl */ `
      ${FUNCTIONS}
      ${MASK}
      alias Head = array<f32, ${headSize}>;
      ${[...loaders, ...writers].join('\n')}

      fn product(a: Head, b: Head) -> f32 {
        var sum = 0.0;
        ${each((c) => `sum += a[${c}] * b[${c}];`, '\n')}
        return sum;
      }

      // a × aFactor + b × bFactor
      fn blend(a: Head, aFactor: f32, b: Head, bFactor: f32) -> Head {
        return Head(${each((c) => `a[${c}] * aFactor + b[${c}] * bFactor`)});
      }

      // It sees the places from \`begin\` up to \`end\` of the sequence whose keys start at \`firstKey\`.
      struct Query { row: u32, head: u32, place: u32, firstKey: u32, begin: u32, end: u32 }

      // A padding row sees the whole sequence. No other row sees padding.
      fn queryAt(row: u32, head: u32, sequence: u32) -> Query {
        let firstKey = keyOffsets(sequence);
        let keys = keyOffsets(sequence + 1) - firstKey;
        let place = places(row);
        var pads = 0u;
        if (hasPadding()) { pads = padding(sequence); }
        if (place < pads) { return Query(row, head, place, firstKey, 0, keys); }
        return Query(row, head, place, firstKey, pads, select(keys, place + 1, args.causal == 1));
      }

      fn bucketOf(query: Query, place: u32) -> u32 {
        let nearest = select(args.buckets / 2, 0, args.causal == 1);
        return u32(clamp(i32(nearest + query.place) - i32(place), 0, i32(args.buckets) - 1));
      }

      fn pairOf(query: Query, place: u32) -> u32 { return pairs(query.row * args.longest + place); }
      fn slotOf(query: Query) -> u32 { return query.row * args.heads + query.head; }
      fn maskOf(query: Query, place: u32) -> f32 { return mask(slotOf(query) * args.longest + place); }

      fn scoreOf(query: Query, place: u32, queryTimesKey: f32) -> f32 {
        var score = queryTimesKey * args.scale;
        if (args.buckets > 0) { score += notes[query.head * args.buckets + bucketOf(query, place)]; }
        if (hasPairs()) { score += notes[args.pairBiasStart + pairOf(query, place)]; }
        return score;
      }

      struct Statistics { top: f32, inverseSum: f32, expected: f32 }
      struct Cell { weight: f32, dScore: f32 }

      // The weight after dropout, and the gradient of the score given that of this weight.
      fn cellOf(score: f32, dWeight: f32, kept: f32, statistics: Statistics) -> Cell {
        if (args.pointwise != 0) {
          let weight = silu(score);
          return Cell(weight.value * args.pointwise * kept, dWeight * weight.slope * args.pointwise * kept);
        }
        let share = decay(score - statistics.top) * statistics.inverseSum;
        return Cell(share * kept, share * (dWeight * kept - statistics.expected));
      }

      ${code}`,
  };
}

const FORWARD = variants((headSize: number) =>
  shaderOf(
    'attention',
    headSize,
    ['q', 'k', 'v'],
    ['y'],
    /* wgsl */ `
    fn main(i: u32) {
      let query = queryAt(i % args.rows, i / args.rows, sequenceOf(i % args.rows));
      let own = qHead(query.row, query.head);
      var mixed = Head();
      var top = LOWEST;
      var sum = 0.0;
      for (var place = query.begin; place < query.end; place++) {
        let score = scoreOf(query, place, product(own, kHead(query.firstKey + place, query.head)));
        var shrink = 1.0;
        var weight = silu(score).value * args.pointwise;
        if (args.pointwise == 0) {
          shrink = decay(top - max(top, score));
          top = max(top, score);
          weight = decay(score - top);
          sum = sum * shrink + weight;
        }
        mixed = blend(mixed, shrink, vHead(query.firstKey + place, query.head), weight * maskOf(query, place));
      }
      yWrite(query.row, query.head, mixed, select(1 / sum, 1, sum == 0));
    }`,
  ),
);

const TO_QUERIES = variants((headSize: number) =>
  shaderOf(
    'attentionToQueries',
    headSize,
    ['q', 'k', 'v', 'dy'],
    ['dq'],
    /* wgsl */ `
    fn statisticsOf(query: Query, own: Head, upstream: Head) -> Statistics {
      var top = LOWEST;
      var sum = 0.0;
      var expected = 0.0;
      for (var place = query.begin; args.pointwise == 0 && place < query.end; place++) {
        let score = scoreOf(query, place, product(own, kHead(query.firstKey + place, query.head)));
        let dWeight = product(upstream, vHead(query.firstKey + place, query.head));
        let shrink = decay(top - max(top, score));
        top = max(top, score);
        let power = decay(score - top);
        sum = sum * shrink + power;
        expected = expected * shrink + power * dWeight * maskOf(query, place);
      }
      let inverseSum = select(1 / sum, 0, sum == 0);
      return Statistics(top, inverseSum, expected * inverseSum);
    }

    fn main(i: u32) {
      let query = queryAt(i % args.rows, i / args.rows, sequenceOf(i % args.rows));
      let own = qHead(query.row, query.head);
      let upstream = dyHead(query.row, query.head);
      let statistics = statisticsOf(query, own, upstream);
      let noted = args.statisticsStart + ${STATISTICS} * slotOf(query);
      notes[noted] = statistics.top;
      notes[noted + 1] = statistics.inverseSum;
      notes[noted + 2] = statistics.expected;

      let dBias = args.dBiasStart + slotOf(query) * args.buckets;
      let dPairBias = args.dPairBiasStart + slotOf(query) * args.pairBuckets;
      for (var bucket = 0u; bucket < args.buckets; bucket++) { notes[dBias + bucket] = 0; }
      for (var bucket = 0u; bucket < args.pairBuckets; bucket++) { notes[dPairBias + bucket] = 0; }
      var sum = Head();
      for (var place = query.begin; place < query.end; place++) {
        let key = kHead(query.firstKey + place, query.head);
        let score = scoreOf(query, place, product(own, key));
        let dWeight = product(upstream, vHead(query.firstKey + place, query.head));
        let dScore = cellOf(score, dWeight, maskOf(query, place), statistics).dScore;
        sum = blend(sum, 1, key, dScore);
        if (args.buckets > 0) { notes[dBias + bucketOf(query, place)] += dScore; }
        if (hasPairs()) { notes[dPairBias + pairOf(query, place)] += dScore; }
      }
      dqWrite(query.row, query.head, sum, args.scale);
    }`,
  ),
);

const TO_KEYS = variants((headSize: number) =>
  shaderOf(
    'attentionToKeys',
    headSize,
    ['q', 'k', 'v', 'dy'],
    ['dk', 'dv'],
    /* wgsl */ `
    fn main(i: u32) {
      let keyRow = i % args.rows;
      let head = i / args.rows;
      let sequence = sequenceOf(keyRow);
      let place = keyRow - keyOffsets(sequence);
      let key = kHead(keyRow, head);
      let value = vHead(keyRow, head);
      var dKey = Head();
      var dValue = Head();
      let end = queryOffsets(sequence + 1);
      var first = queryOffsets(sequence);
      // Under a causal mask, no query before this key sees it, unless it is padding.
      while (args.causal == 1 && !hasPadding() && first < end && places(first) < place) { first++; }
      for (var row = first; row < end; row++) {
        let query = queryAt(row, head, sequence);
        if (place < query.begin || place >= query.end) { continue; }
        let asking = qHead(row, head);
        let upstream = dyHead(row, head);
        let noted = args.statisticsStart + ${STATISTICS} * slotOf(query);
        let statistics = Statistics(notes[noted], notes[noted + 1], notes[noted + 2]);
        let score = scoreOf(query, place, product(asking, key));
        let cell = cellOf(score, product(upstream, value), maskOf(query, place), statistics);
        dKey = blend(dKey, 1, asking, cell.dScore);
        dValue = blend(dValue, 1, upstream, cell.weight);
      }
      dkWrite(keyRow, head, dKey, args.scale);
      dvWrite(keyRow, head, dValue, 1);
    }`,
  ),
);

interface Plan extends Arguments {
  queryRows: number;
  keyRows: number;
  heads: number;
  headSize: number;
  keyOffsets: Int32Array;
  notes: Region;
  dBiasStart: number;
  dPairBiasStart: number;
}

/** Names the shared arguments, lays out `notes`, and copies the biases there. An absent bias has no buckets. */
function plan(gpu: Launcher, shared: Shared, pass: 'forward' | 'backward'): Plan {
  const [, queryRows, keyRows, heads, headSize, , , longest, causal, scale, pointwise, threshold, key, ...arrays] =
    shared;
  const [queryOffsets, keyOffsets, places, padding, pairs, q, k, v, bias, pairBias] = arrays;
  checkOffsets('offsets', keyOffsets, keyRows);
  const buckets = bias ? bias.length / heads : 0;
  const pairBuckets = pairBias?.length ?? 0;
  const slots = pass === 'backward' ? queryRows * heads : 0;
  const pairBiasStart = heads * buckets;
  const statisticsStart = pairBiasStart + pairBuckets;
  const dBiasStart = aligned(statisticsStart + slots * STATISTICS);
  const dPairBiasStart = aligned(dBiasStart + slots * buckets);
  const notes = gpu.scratch(dPairBiasStart + slots * pairBuckets + 1);
  if (bias) gpu.card.copy(bias, 0, notes, 0, bias.length);
  if (pairBias) gpu.card.copy(pairBias, 0, notes, pairBiasStart, pairBuckets);
  // prettier-ignore
  return {
    rows: queryRows, queryRows, keyRows, heads, headSize, buckets, pairBuckets, longest,
    causal, scale, pointwise, threshold, key, keptScale: keptScaleOf(threshold),
    sequenceOf: ownersOf(queryOffsets), queryOffsets, keyOffsets, places, padding, pairs,
    q, k, v, notes, pairBiasStart, statisticsStart, dBiasStart, dPairBiasStart,
  };
}

export function attention(gpu: Launcher, ...all: [...Shared, y: Region]): void {
  const args = plan(gpu, all.slice(0, -1) as Shared, 'forward');
  gpu.run(FORWARD(args.headSize), args.queryRows * args.heads, { ...args, y: all.at(-1) });
}

type Gradients = [dy: Region, dq: Region, dk: Region, dv: Region, dBias: Optional, dPairBias: Optional];
const GRADIENTS: Gradients['length'] = 6;

export function attentionBackward(gpu: Launcher, ...all: [...Shared, ...Gradients]): void {
  const args = plan(gpu, all.slice(0, -GRADIENTS) as Shared, 'backward');
  const [dy, dq, dk, dv, dBias, dPairBias] = all.slice(-GRADIENTS) as Gradients;
  const { queryRows, keyRows, heads, headSize, keyOffsets, notes } = args;
  gpu.run(TO_QUERIES(headSize), queryRows * heads, { ...args, dy, dq });
  gpu.run(TO_KEYS(headSize), keyRows * heads, { ...args, rows: keyRows, sequenceOf: ownersOf(keyOffsets), dy, dk, dv });
  const sumShares = (start: number, shares: number, sum: Region): void =>
    sumMiddle(gpu, 1, shares, sum.length, partOf(notes, start, shares * sum.length), sum);
  if (dBias) sumShares(args.dBiasStart, queryRows, dBias);
  if (dPairBias) sumShares(args.dPairBiasStart, queryRows * heads, dPairBias);
}
