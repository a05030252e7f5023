// Row normalisations. A team of lanes shares each row.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';

const MOMENTS = /* wgsl */ `
  struct Moments { mean: f32, inverseDeviation: f32 }

  // Of the row that starts at \`first\`. Without \`centre\`, the mean is taken to be 0.
  fn momentsOf(first: u32, lane: u32) -> Moments {
    var sum = 0.0;
    for (var c = lane; c < args.width; c += TEAM) { sum += x[first + c]; }
    let mean = select(0, teamSum(sum) / f32(args.width), args.centre == 1);
    var squares = 0.0;
    for (var c = lane; c < args.width; c += TEAM) {
      let centred = x[first + c] - mean;
      squares += centred * centred;
    }
    return Moments(mean, inverseSqrt(teamSum(squares) / f32(args.width) + args.epsilon));
  }

  fn normal(at: u32, moments: Moments) -> f32 { return (x[at] - moments.mean) * moments.inverseDeviation; }`;

const LAYER_NORM: Shader = {
  name: 'layerNorm',
  over: 'rows',
  splits: true,
  sizes: ['width', 'centre'],
  numbers: ['epsilon'],
  reads: ['x', 'gain', 'bias'],
  writes: ['y'],
  code: /* wgsl */ `
    ${MOMENTS}

    fn main(row: u32, lane: u32, live: bool) {
      let first = row * args.width;
      let moments = momentsOf(first, lane);
      for (var c = lane; live && c < args.width; c += TEAM) {
        var value = normal(first + c, moments) * gain[c];
        if (hasBias()) { value += bias[c]; }
        y[first + c] = value;
      }
    }`,
};

export function layerNorm(
  gpu: Launcher,
  rows: number,
  width: number,
  epsilon: number,
  centre: boolean,
  x: Region,
  gain: Region,
  bias: Region | undefined,
  y: Region,
): void {
  gpu.run(LAYER_NORM, rows, { width, centre, epsilon, x, gain, bias, y });
}

const LAYER_NORM_BACKWARD: Shader = {
  name: 'layerNormBackward',
  over: 'rows',
  sizes: ['width', 'centre'],
  numbers: ['epsilon'],
  reads: ['x', 'gain', 'dy'],
  writes: ['dx', 'rowMoments'],
  code: /* wgsl */ `
    ${MOMENTS}

    fn main(row: u32, lane: u32, live: bool) {
      let first = row * args.width;
      let moments = momentsOf(first, lane);
      var sum = 0.0;
      var alongNormal = 0.0;
      for (var c = lane; c < args.width; c += TEAM) {
        let upstream = dy[first + c] * gain[c];
        sum += upstream;
        alongNormal += upstream * normal(first + c, moments);
      }
      let mean = select(0, teamSum(sum) / f32(args.width), args.centre == 1);
      let projection = teamSum(alongNormal) / f32(args.width);
      for (var c = lane; live && c < args.width; c += TEAM) {
        let centred = dy[first + c] * gain[c] - mean;
        dx[first + c] = (centred - normal(first + c, moments) * projection) * moments.inverseDeviation;
      }
      if (live && lane == 0) {
        rowMoments[2 * row] = moments.mean;
        rowMoments[2 * row + 1] = moments.inverseDeviation;
      }
    }`,
};

/** A workgroup sums one column. */
const GAIN_AND_BIAS_BACKWARD: Shader = {
  name: 'gainAndBiasBackward',
  over: 'groups',
  sizes: ['rows', 'width'],
  reads: ['x', 'dy', 'rowMoments'],
  writes: ['dGain', 'dBias'],
  code: /* wgsl */ `
    var<workgroup> sums: array<vec2f, THREADS>;

    fn main(column: u32) {
      var sum = vec2f();
      for (var row = thread; row < args.rows; row += THREADS) {
        let at = row * args.width + column;
        let normal = (x[at] - rowMoments[2 * row]) * rowMoments[2 * row + 1];
        sum += dy[at] * vec2f(normal, 1);
      }
      sums[thread] = sum;
      workgroupBarrier();
      if (thread > 0) { return; }
      for (var other = 1u; other < THREADS; other++) { sum += sums[other]; }
      dGain[column] = sum.x;
      dBias[column] = sum.y;
    }`,
};

export function layerNormBackward(
  gpu: Launcher,
  rows: number,
  width: number,
  epsilon: number,
  centre: boolean,
  x: Region,
  gain: Region,
  dy: Region,
  dx: Region,
  dGain: Region,
  dBias: Region,
): void {
  const rowMoments = gpu.scratch(2 * rows);
  gpu.run(LAYER_NORM_BACKWARD, rows, { width, centre, epsilon, x, gain, dy, dx, rowMoments });
  gpu.run(GAIN_AND_BIAS_BACKWARD, width, { rows, width, x, dy, rowMoments, dGain, dBias });
}

const NORMALIZE_ROWS: Shader = {
  name: 'normalizeRows',
  over: 'rows',
  splits: true,
  sizes: ['width'],
  numbers: ['length', 'epsilon'],
  reads: ['x', 'dy'],
  writes: ['y'],
  code: /* wgsl */ `
    fn main(row: u32, lane: u32, live: bool) {
      let first = row * args.width + lane;
      let end = select(0, (row + 1) * args.width, live);
      var squares = 0.0;
      var product = 0.0;
      for (var at = first; at < end; at += TEAM) {
        let value = x[at];
        squares += value * value;
        if (hasDy()) { product += value * dy[at]; }
      }
      let squared = teamSum(squares) + args.epsilon;
      let along = teamSum(product) / squared;
      let scale = args.length * inverseSqrt(squared);
      for (var at = first; at < end; at += TEAM) {
        var value = x[at];
        if (hasDy()) { value = dy[at] - along * value; }
        y[at] = scale * value;
      }
    }`,
};

/** y = length x / sqrt(|x|² + epsilon). Given dy, writes the gradient instead. */
export function normalizeRows(
  gpu: Launcher,
  rows: number,
  width: number,
  length: number,
  epsilon: number,
  x: Region,
  dy: Region | undefined,
  y: Region,
): void {
  gpu.run(NORMALIZE_ROWS, rows, { width, length, epsilon, x, dy, y });
}
