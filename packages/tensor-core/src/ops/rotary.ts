import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { sizeOnBackend } from '../shape-rounding';
import { checkIndices } from './checks';
import { customOp, portably } from './custom-op';
import { gatherRows } from './rows';

const BASE = 10_000;

/** [longest, headSize]: the cosine and the sine, in turn, of place × 10000^(-2i / headSize) for each pair i. */
function turnsOf(longest: number, headSize: number): Float32Array {
  const turns = new Float32Array(longest * headSize);
  for (let i = 0; i < headSize; i += 2) {
    const speed = BASE ** (-i / headSize);
    for (let place = 0; place < longest; place++) {
      turns[place * headSize + i] = Math.cos(place * speed);
      turns[place * headSize + i + 1] = Math.sin(place * speed);
    }
  }
  return turns;
}

function portable(x: tf.Tensor2D, places: Int32Array, turns: Float32Array, headSize: number): tf.Tensor {
  const byRow = gatherRows(tf.tensor(turns, [turns.length / headSize, headSize]), places);
  const [cosine, sine] = tf.split(tf.reshape(byRow, [places.length, 1, -1, 2]), 2, 3);
  const [first, second] = tf.split(tf.reshape(x, [places.length, -1, headSize / 2, 2]), 2, 3);
  const turned = [
    tf.sub(tf.mul(first, cosine), tf.mul(second, sine)),
    tf.add(tf.mul(first, sine), tf.mul(second, cosine)),
  ];
  return tf.reshape(tf.concat(turned, 3), x.shape);
}

/** Rotary positions (Su et al., 2021) on x [rows, heads × headSize]. Adjacent columns form the pairs that turn. */
export function rotate(x: tf.Tensor2D, places: Int32Array, headSize: number): tf.Tensor2D {
  const [rows, width] = x.shape;
  if (headSize % 2 !== 0 || width % headSize !== 0)
    throw new RangeError(`headSize is ${headSize}; it must be even and divide the width, ${width}.`);
  const longest = sizeOnBackend(places.reduce((most, place) => Math.max(most, place + 1), 0));
  checkIndices('places', places, rows, longest);
  const turns = turnsOf(longest, headSize);
  const fused = activeFused();
  if (!fused) return portably(() => portable(x, places, turns, headSize));
  const turn = (input: tf.Tensor2D, { backwards }: { backwards: boolean }): tf.Tensor2D => {
    const y = fused.empty<tf.Tensor2D>(input.shape);
    fused.call('rotatePairs', rows, width / headSize, headSize / 2, longest, backwards, places, turns, input, y);
    return y;
  };
  return customOp({ x }, () => ({
    value: turn(x, { backwards: false }),
    saved: {},
    backward: (dy) => ({ x: turn(dy, { backwards: true }) }),
  }));
}
