// Functions of single elements. Each gives its value and its slope.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import { variants } from '../shader';

/** In the order of src/ops/activations.ts. */
const NAMES = [
  'identity',
  'relu',
  'gelu',
  'geluTanh',
  'silu',
  'sigmoid',
  'hyperbolicTangent',
  'elu',
  'softplus',
  'exponential',
];

export const FUNCTIONS = /* wgsl */ `
  struct Activated { value: f32, slope: f32 }

  // e^x for x up to 0. WGSL leaves e^-infinity open, and a softmax needs it to be 0.
  fn decay(x: f32) -> f32 { return select(exp(x), 0, x < -87); }

  fn identity(x: f32) -> Activated { return Activated(x, 1); }

  fn relu(x: f32) -> Activated { return Activated(select(x, 0, x < 0), f32(x > 0)); }

  // x Phi(x), with the normal tail from Abramowitz and Stegun 7.1.26.
  fn gelu(x: f32) -> Activated {
    const ROOT_HALF = 0.70710678;
    const NORMAL_PEAK = 0.39894228;
    let bell = decay(-0.5 * x * x);
    let t = 1 / (1 + 0.3275911 * ROOT_HALF * abs(x));
    let series = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
    let tail = 0.5 * series * bell;
    let phi = select(1 - tail, tail, x < 0);
    return Activated(x * phi, phi + x * NORMAL_PEAK * bell);
  }

  fn sigmoid(x: f32) -> Activated {
    let e = decay(-abs(x));
    let larger = 1 / (1 + e);
    let smaller = e * larger;
    return Activated(select(larger, smaller, x < 0), smaller * larger);
  }

  fn hyperbolicTangent(x: f32) -> Activated {
    let s = sigmoid(2 * x);
    return Activated(2 * s.value - 1, 4 * s.slope);
  }

  fn silu(x: f32) -> Activated {
    let s = sigmoid(x);
    return Activated(x * s.value, s.value + x * s.slope);
  }

  // x sigmoid(2 u), with u = sqrt(2 / pi) (x + 0.044715 x^3).
  fn geluTanh(x: f32) -> Activated {
    const LINEAR = 2 * 0.79788456;
    const CUBIC = LINEAR * 0.044715;
    let s = sigmoid(x * (LINEAR + CUBIC * x * x));
    return Activated(x * s.value, s.value + x * s.slope * (LINEAR + 3 * CUBIC * x * x));
  }

  // max(x, 0) + log(1 + e), as 2 atanh(e / (2 + e)): a card's own logarithm is coarse near 1.
  fn softplus(x: f32) -> Activated {
    let e = decay(-abs(x));
    let z = e / (2 + e);
    let s = z * z;
    let series = 1 + s * (1.0 / 3 + s * (1.0 / 5 + s * (1.0 / 7 + s * (1.0 / 9 + s * (1.0 / 11 + s / 13)))));
    return Activated(select(x, 0, x < 0) + 2 * z * series, select(1, e, x < 0) / (1 + e));
  }

  fn exponential(x: f32) -> Activated {
    let e = decay(x);
    return Activated(e, e);
  }

  fn elu(x: f32) -> Activated {
    let e = decay(min(x, 0));
    return Activated(select(e - 1, x, !(x <= 0)), e);
  }`;

/** Defines `activation(x)` as the function with this number. */
export const withActivation = (code: number): string => /* wgsl */ `
  ${FUNCTIONS}
  fn activation(x: f32) -> Activated { return ${NAMES[code]}(x); }`;

const ACTIVATE = variants((code: number) => ({
  name: `activate ${NAMES[code]}`,
  over: 'elements',
  splits: true,
  sizes: [],
  reads: ['x'],
  writes: ['y', 'slope'],
  code: /* wgsl */ `
    ${withActivation(code)}

    fn main(i: u32) {
      let result = activation(x[i]);
      y[i] = result.value;
      slope[i] = result.slope;
    }`,
}));

export function activate(gpu: Launcher, count: number, code: number, x: Region, y: Region, slope: Region): void {
  gpu.run(ACTIVATE(code), count, { x, y, slope });
}
