import * as tf from '@tensorflow/tfjs-core';
import { registerGradients } from '../gradients';

type Named = Record<string, tf.Tensor | undefined>;

interface Forward<Inputs, Saved, Value> {
  value: Value;
  /** All that `backward` may use: any other tensor is disposed before it runs. */
  saved: Saved;
  backward(dy: Value, saved: Saved): { [Name in keyof Inputs]: tf.Tensor | undefined };
}

function present(tensors: Named): [string[], tf.Tensor[]] {
  const names = Object.keys(tensors).filter((name) => tensors[name]);
  return [names, names.map((name) => tensors[name]!)];
}

/** `tf.customGrad` with named, optional inputs. `forward` is told whether a gradient may be asked for. */
export function customOp<Inputs extends Named, Saved extends Named, Value extends tf.Tensor>(
  inputs: Inputs,
  forward: (recording: boolean) => Forward<Inputs, Saved, Value>,
): Value {
  registerGradients();
  const { gradientDepth, kernelDepth } = tf.engine().state;
  if (gradientDepth === 0 || kernelDepth > 0) return tf.tidy(() => forward(false).value);
  const [inputNames, inputTensors] = present(inputs);
  return tf.customGrad<Value>((...args) => {
    const { value, saved, backward } = forward(true);
    const [savedNames, savedTensors] = present(saved);
    (args.at(-1) as tf.GradSaveFunc)(savedTensors);
    const gradFunc = (dy: Value, tensors: tf.Tensor[]): tf.Tensor[] => {
      const gradients = backward(dy, Object.fromEntries(savedNames.map((name, i) => [name, tensors[i]])) as Saved);
      return inputNames.map((name) => gradients[name]!);
    };
    return { value, gradFunc };
  })(...inputTensors);
}

/** Runs an op's portable form, leaving only its result behind. */
export function portably<Value extends tf.Tensor>(form: () => tf.Tensor): Value {
  registerGradients();
  return tf.tidy(form) as Value;
}
