// The gates of a GRU, and the gated graph cell (Li et al., 2016), in which the update gate weighs the candidate instead.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';
import { FUNCTIONS } from './activations';

/** A row of `inputs` or of the states' `products` holds the reset, update and candidate parts in turn. */
export const GATES = /* wgsl */ `
  ${FUNCTIONS}
  struct Gates { reset: Activated, update: Activated, candidate: Activated, recalled: f32 }

  // Where a row's reset part has its element c.
  fn gateAt(row: u32, c: u32) -> u32 { return 3 * row * args.size + c; }

  fn gatesOf(at: u32) -> Gates {
    let reset = sigmoid(inputs[at] + products[at]);
    let update = sigmoid(inputs[at + args.size] + products[at + args.size]);
    let recalled = products[at + 2 * args.size];
    return Gates(reset, update, hyperbolicTangent(inputs[at + 2 * args.size] + reset.value * recalled), recalled);
  }`;

/** Writes `dInputs` and `dProducts`, from the gradients of the update gate's and the candidate's values. */
export const GATES_BACKWARD = /* wgsl */ `
  ${GATES}

  fn differentiateGates(at: u32, gates: Gates, toUpdate: f32, toCandidate: f32) {
    let dCandidate = toCandidate * gates.candidate.slope;
    let dReset = dCandidate * gates.recalled * gates.reset.slope;
    let dUpdate = toUpdate * gates.update.slope;
    dInputs[at] = dReset;
    dProducts[at] = dReset;
    dInputs[at + args.size] = dUpdate;
    dProducts[at + args.size] = dUpdate;
    dInputs[at + 2 * args.size] = dCandidate;
    dProducts[at + 2 * args.size] = dCandidate * gates.reset.value;
  }`;

const GATED_UPDATE: Shader = {
  name: 'gatedUpdate',
  over: 'elements',
  sizes: ['size'],
  reads: ['inputs', 'products', 'states'],
  writes: ['y'],
  code: /* wgsl */ `
    ${GATES}

    fn main(i: u32) {
      let gates = gatesOf(gateAt(i / args.size, i % args.size));
      y[i] = states[i] + gates.update.value * (gates.candidate.value - states[i]);
    }`,
};

const GATED_UPDATE_BACKWARD: Shader = {
  name: 'gatedUpdateBackward',
  over: 'elements',
  sizes: ['size'],
  reads: ['inputs', 'products', 'states', 'dy'],
  writes: ['dInputs', 'dProducts', 'dStates'],
  code: /* wgsl */ `
    ${GATES_BACKWARD}

    fn main(i: u32) {
      let at = gateAt(i / args.size, i % args.size);
      let gates = gatesOf(at);
      differentiateGates(at, gates, dy[i] * (gates.candidate.value - states[i]), dy[i] * gates.update.value);
      dStates[i] = dy[i] * (1 - gates.update.value);
    }`,
};

type Shared = [rows: number, size: number, inputs: Region, products: Region, states: Region];

/** y = (1 - z) h + z n */
export function gatedUpdate(gpu: Launcher, ...all: [...Shared, y: Region]): void {
  const [rows, size, inputs, products, states, y] = all;
  gpu.run(GATED_UPDATE, rows * size, { size, inputs, products, states, y });
}

export function gatedUpdateBackward(
  gpu: Launcher,
  ...all: [...Shared, dy: Region, dInputs: Region, dProducts: Region, dStates: Region]
): void {
  const [rows, size, inputs, products, states, dy, dInputs, dProducts, dStates] = all;
  gpu.run(GATED_UPDATE_BACKWARD, rows * size, { size, inputs, products, states, dy, dInputs, dProducts, dStates });
}
