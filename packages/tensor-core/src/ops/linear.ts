import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { activationCode, ACTIVATIONS, type Activation } from './activations';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { applyMask, drawMask, type DropoutOptions } from './dropout';

export interface LinearOptions extends DropoutOptions {
  bias?: tf.Tensor1D;
  activation?: Activation;
  residual?: tf.Tensor2D;
}

/** residual + dropout(activation(x weight + bias)), for x [rows, in] and weight [in, out]. */
export function linear(x: tf.Tensor2D, weight: tf.Tensor2D, options: LinearOptions = {}): tf.Tensor2D {
  const { bias, residual, activation = 'identity' } = options;
  const [rows] = x.shape;
  const [inputs, outputs] = weight.shape;
  checkShape('x', x, [rows, inputs]);
  checkShape('bias', bias, [outputs]);
  checkShape('residual', residual, [rows, outputs]);
  const code = activationCode(activation);
  const mask = drawMask(options);

  const fused = activeFused();
  if (!fused) {
    return portably(() => {
      const product = tf.matMul(x, weight);
      const y = applyMask(ACTIVATIONS[activation](bias ? tf.add(product, bias) : product), mask);
      return residual ? tf.add(y, residual) : y;
    });
  }
  return customOp({ x, weight, bias, residual }, (recording) => {
    const value = fused.empty<tf.Tensor2D>([rows, outputs]);
    const slope = recording && (activation !== 'identity' || mask[0] > 0) ? fused.empty(value.shape) : undefined;
    fused.call('linear', rows, inputs, outputs, code, ...mask, x, weight, bias, residual, value, slope);
    const saved = { x, weight, slope };
    return {
      value,
      saved,
      backward(dy: tf.Tensor2D, { x, weight, slope }: typeof saved) {
        const d = {
          x: fused.empty(x.shape),
          weight: fused.empty(weight.shape),
          bias: bias && fused.empty([outputs]),
        };
        fused.call('linearBackward', rows, inputs, outputs, x, weight, slope, dy, d.x, d.weight, d.bias);
        return { ...d, residual: residual && tf.clone(dy) };
      },
    };
  });
}
