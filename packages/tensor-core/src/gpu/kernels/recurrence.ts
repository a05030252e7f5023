// The recurrent half of a GRU over packed sequences. A workgroup takes one sequence through all its time steps.
import { checkOffsets } from '../../ops/checks';
import type { Launcher } from '../launcher';
import { partOf, type Region } from '../region';
import type { Shader } from '../shader';
import { GATES, GATES_BACKWARD } from './gates';
import { linearBackward } from './linear';
import { sumRuns } from './rows';

const RECURRENCE: Shader = {
  name: 'gatedRecurrence',
  over: 'groups',
  sizes: ['size'],
  lists: ['offsets'],
  reads: ['inputs', 'weight', 'bias'],
  writes: ['y', 'products'],
  code: /* wgsl */ `
    ${GATES}

    fn triple(row: u32, c: u32) -> vec3u { return gateAt(row, c) + args.size * vec3u(0, 1, 2); }

    fn advance(row: u32, c: u32, isFirst: bool) {
      let ofBias = triple(0, c);
      var sums = vec3f(bias[ofBias.x], bias[ofBias.y], bias[ofBias.z]);
      for (var k = 0u; !isFirst && k < args.size; k++) {
        let ofWeight = triple(k, c);
        sums += y[(row - 1) * args.size + k] * vec3f(weight[ofWeight.x], weight[ofWeight.y], weight[ofWeight.z]);
      }
      let at = triple(row, c);
      products[at.x] = sums.x;
      products[at.y] = sums.y;
      products[at.z] = sums.z;
      let gates = gatesOf(at.x);
      var before = 0.0;
      if (!isFirst) { before = y[(row - 1) * args.size + c]; }
      y[row * args.size + c] = gates.candidate.value + gates.update.value * (before - gates.candidate.value);
    }

    fn main(sequence: u32) {
      let first = offsets(sequence);
      for (var row = first; row < offsets(sequence + 1); row++) {
        for (var c = thread; c < args.size; c += THREADS) { advance(row, c, row == first); }
        storageBarrier();
      }
    }`,
};

/** After its rows, `dProducts` has room for the gradient that each sequence carries back to the step before. */
const RECURRENCE_BACKWARD: Shader = {
  name: 'gatedRecurrenceBackward',
  over: 'groups',
  sizes: ['rows', 'size'],
  lists: ['offsets'],
  reads: ['inputs', 'weight', 'before', 'products', 'dy'],
  writes: ['dInputs', 'dProducts'],
  code: /* wgsl */ `
    ${GATES_BACKWARD}

    fn main(sequence: u32) {
      let carried = gateAt(args.rows, 0) + sequence * args.size;
      for (var c = thread; c < args.size; c += THREADS) { dProducts[carried + c] = 0; }
      for (var end = offsets(sequence + 1); end > offsets(sequence); end--) {
        let row = end - 1;
        for (var c = thread; c < args.size; c += THREADS) {
          let gates = gatesOf(gateAt(row, c));
          let dState = dy[row * args.size + c] + dProducts[carried + c];
          let toUpdate = dState * (before[row * args.size + c] - gates.candidate.value);
          differentiateGates(gateAt(row, c), gates, toUpdate, dState * (1 - gates.update.value));
          dProducts[carried + c] = dState * gates.update.value;
        }
        storageBarrier();
        for (var c = thread; c < args.size; c += THREADS) {
          var sum = 0.0;
          for (var k = 0u; k < 3 * args.size; k++) { sum += dProducts[gateAt(row, k)] * weight[gateAt(c, k)]; }
          dProducts[carried + c] += sum;
        }
      }
    }`,
};

type Shared = [sequences: number, rows: number, size: number, offsets: Int32Array, inputs: Region, weight: Region];

/** h' = (1 - z) n + z h from h = 0. `products` gets h weight + bias for each row, which the backward pass needs. */
export function gatedRecurrence(gpu: Launcher, ...all: [...Shared, bias: Region, y: Region, products: Region]): void {
  const [sequences, rows, size, offsets, inputs, weight, bias, y, products] = all;
  checkOffsets('offsets', offsets, rows);
  gpu.run(RECURRENCE, sequences, { size, offsets, inputs, weight, bias, y, products });
}

/** The state before each row: the row above, or zeros at the start of a sequence. */
function statesBefore(gpu: Launcher, offsets: Int32Array, size: number, y: Region): Region {
  const starts = new Int32Array(y.length / size + 1);
  const sources: number[] = [];
  for (let s = 1; s < offsets.length; s++) {
    for (let row = offsets[s - 1]; row < offsets[s]; row++) {
      if (row > offsets[s - 1]) sources.push(row - 1);
      starts[row + 1] = sources.length;
    }
  }
  const before = gpu.scratch(y.length);
  sumRuns(gpu, { width: size, starts, sources: Int32Array.from(sources), x: y, y: before });
  return before;
}

export function gatedRecurrenceBackward(
  gpu: Launcher,
  ...all: [...Shared, y: Region, products: Region, dy: Region, dInputs: Region, dWeight: Region, dBias: Region]
): void {
  const [sequences, rows, size, offsets, inputs, weight, y, products, dy, dInputs, dWeight, dBias] = all;
  const before = statesBefore(gpu, offsets, size, y);
  const dProducts = gpu.scratch(products.length + sequences * size);
  const args = { rows, size, offsets, inputs, weight, before, products, dy, dInputs, dProducts };
  gpu.run(RECURRENCE_BACKWARD, sequences, args);
  const ofRows = partOf(dProducts, 0, products.length);
  linearBackward(gpu, rows, size, 3 * size, before, weight, undefined, ofRows, undefined, dWeight, dBias);
}
