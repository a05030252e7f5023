// Circular convolution along sequences of one length, with a filter for each channel.
// Only the last `kept` rows of each sequence are computed.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';
import { sumMiddle } from './reduce';

const SIZES = ['length', 'kept', 'width'];

const LAGGED = /* wgsl */ `
  // The element of a [length, width] matrix in the row (time - lag) mod length.
  fn lagged(time: u32, lag: u32, c: u32) -> u32 { return (args.length + time - lag) % args.length * args.width + c; }`;

const CONVOLUTION: Shader = {
  name: 'circularConvolution',
  over: 'elements',
  splits: true,
  sizes: SIZES,
  reads: ['x', 'taps'],
  writes: ['y'],
  code: /* wgsl */ `
    ${LAGGED}

    fn main(i: u32) {
      let c = i % args.width;
      let time = args.length - args.kept + i / args.width % args.kept;
      let first = i / args.width / args.kept * args.length * args.width;
      var sum = 0.0;
      for (var s = 0u; s < args.length; s++) { sum += taps[lagged(time, s, c)] * x[first + s * args.width + c]; }
      y[i] = sum;
    }`,
};

/** Each sequence gets a gradient of the taps to itself. */
const CONVOLUTION_BACKWARD: Shader = {
  name: 'circularConvolutionBackward',
  over: 'elements',
  splits: true,
  sizes: SIZES,
  reads: ['x', 'taps', 'dy'],
  writes: ['dx', 'shares'],
  code: /* wgsl */ `
    ${LAGGED}

    fn main(i: u32) {
      let c = i % args.width;
      let s = i / args.width % args.length;
      let sequence = i / args.width / args.length;
      var sums = vec2f();
      for (var row = 0u; row < args.kept; row++) {
        let at = lagged(args.length - args.kept + row, s, c);
        let upstream = dy[(sequence * args.kept + row) * args.width + c];
        sums += upstream * vec2f(taps[at], x[sequence * args.length * args.width + at]);
      }
      dx[i] = sums.x;
      shares[i] = sums.y;
    }`,
};

type Shared = [sequences: number, length: number, kept: number, width: number, x: Region, taps: Region];

export function circularConvolution(gpu: Launcher, ...all: [...Shared, y: Region]): void {
  const [, length, kept, width, x, taps, y] = all;
  gpu.run(CONVOLUTION, y.length, { length, kept, width, x, taps, y });
}

export function circularConvolutionBackward(
  gpu: Launcher,
  ...all: [...Shared, dy: Region, dx: Region, dTaps: Region]
): void {
  const [sequences, length, kept, width, x, taps, dy, dx, dTaps] = all;
  const shares = gpu.scratch(x.length);
  gpu.run(CONVOLUTION_BACKWARD, x.length, { length, kept, width, x, taps, dy, dx, shares });
  sumMiddle(gpu, 1, sequences, taps.length, shares, dTaps);
}
