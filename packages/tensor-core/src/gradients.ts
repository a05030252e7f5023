import * as tf from '@tensorflow/tfjs-core';

type T = tf.Tensor;
type Rule = Omit<tf.GradConfig, 'kernelName'>;

function rule<Attrs>(
  inputsToSave: string[],
  gradients: (dy: T, saved: T[], attrs: Attrs) => Record<string, () => T>,
): Rule {
  // The output is saved last.
  return {
    inputsToSave,
    outputsToSave: [true],
    gradFunc: (dy, saved, attrs) => gradients(dy as T, saved, attrs as Attrs),
  };
}

function unary(slope: (x: T, y: T) => T | number): Rule {
  return rule(['x'], (dy, [x, y]) => ({ x: () => tf.mul(dy, slope(x, y)) }));
}

/** Sums a gradient over the axes along which its input was broadcast. */
function unbroadcast(gradient: T, shape: number[]): T {
  const axes = tf.backend_util.getReductionAxes(shape, gradient.shape);
  return tf.reshape(axes.length > 0 ? tf.sum(gradient, axes) : gradient, shape);
}

type Side = (dy: T, a: T, b: T, y: T) => T;

function binary(ofA: Side, ofB: Side): Rule {
  return rule(['a', 'b'], (dy, [a, b, y]) => ({
    a: () => unbroadcast(ofA(dy, a, b, y), a.shape),
    b: () => unbroadcast(ofB(dy, a, b, y), b.shape),
  }));
}

/** `slope` gets the input, and the output with the reduced axes kept. */
function reduction(slope: (x: T, y: T) => T): Rule {
  return rule(['x'], (dy, [x, y], attrs: tf.SumAttrs & tf.MaxAttrs) => {
    const axes = tf.util.parseAxisParam(attrs.axis ?? attrs.reductionIndices, x.shape);
    const kept = x.shape.map((size, i) => (axes.includes(i) ? 1 : size));
    return { x: () => tf.mul(tf.reshape(dy, kept), slope(x, tf.reshape(y, kept))) };
  });
}

const indicator = (condition: T): T => tf.cast(condition, 'float32');

/** Row i of the result is the sum of the rows j of `x` with ids[j] = i. */
export function sumRowsInto(x: T, ids: T, shape: number[]): T {
  if (ids.size === 0) return tf.zeros(shape);
  return tf.scatterND(tf.reshape(ids, [-1, 1]), tf.reshape(x, [ids.size, ...shape.slice(1)]), shape);
}

function gatherGradient(dy: T, x: T, ids: T, { axis, batchDims }: tf.GatherV2Attrs): T {
  if (batchDims) throw new Error('The gradient of gather with batchDims needs the @tensorflow/tfjs package.');
  const [along] = tf.util.parseAxisParam(axis ?? 0, x.shape);
  if (along === 0) return sumRowsInto(dy, ids, x.shape);
  const outer = tf.util.sizeFromShape(x.shape.slice(0, along));
  const inner = tf.util.sizeFromShape(x.shape.slice(along + 1));
  const rows = tf.transpose(tf.reshape(dy, [outer, ids.size, inner]), [1, 0, 2]);
  return tf.reshape(tf.transpose(sumRowsInto(rows, ids, [x.shape[along], outer, inner]), [1, 0, 2]), x.shape);
}

function stockRules(): Record<string, Rule> {
  const same = (dy: T): T => dy;
  const pieces = (tensors: T[]): Record<string, () => T> => Object.fromEntries(tensors.map((t, i) => [i, () => t]));
  const extreme = reduction((x, y) => indicator(tf.equal(x, y)));
  const comparison = binary(
    (dy) => tf.zeros(dy.shape),
    (dy) => tf.zeros(dy.shape),
  );
  return {
    ...Object.fromEntries([tf.Greater, tf.GreaterEqual, tf.Less, tf.LessEqual].map((name) => [name, comparison])),
    [tf.Identity]: rule([], (dy) => ({ x: () => tf.clone(dy) })),
    [tf.Cast]: rule([], (dy) => ({ x: () => tf.clone(dy) })),
    [tf.Reshape]: rule(['x'], (dy, [x]) => ({ x: () => tf.reshape(dy, x.shape) })),
    [tf.ExpandDims]: rule(['input'], (dy, [x]) => ({ input: () => tf.reshape(dy, x.shape) })),
    [tf.ZerosLike]: unary(() => 0),
    [tf.OnesLike]: unary(() => 0),
    [tf.Neg]: unary(() => -1),
    [tf.Abs]: unary((x) => tf.sign(x)),
    [tf.Square]: unary((x) => tf.mul(x, 2)),
    [tf.Sqrt]: unary((_, y) => tf.div(0.5, y)),
    [tf.Rsqrt]: unary((x, y) => tf.div(tf.mul(y, -0.5), x)),
    [tf.Exp]: unary((_, y) => y),
    [tf.Log]: unary((x) => tf.div(1, x)),
    [tf.Log1p]: unary((x) => tf.div(1, tf.add(x, 1))),
    [tf.Erf]: unary((x) => tf.mul(tf.exp(tf.neg(tf.square(x))), 2 / Math.sqrt(Math.PI))),
    [tf.Relu]: unary((x) => tf.step(x)),
    [tf.Elu]: unary((_, y) => tf.minimum(tf.add(y, 1), 1)),
    [tf.Sigmoid]: unary((_, y) => tf.mul(y, tf.sub(1, y))),
    [tf.Tanh]: unary((_, y) => tf.sub(1, tf.square(y))),
    [tf.Softplus]: unary((x) => tf.sigmoid(x)),
    [tf.ClipByValue]: unary((x, y) => indicator(tf.equal(x, y))),
    [tf.Add]: binary(same, same),
    [tf.Sub]: binary(same, (dy) => tf.mul(dy, -1)),
    [tf.Multiply]: binary(
      (dy, _, b) => tf.mul(dy, b),
      (dy, a) => tf.mul(dy, a),
    ),
    [tf.RealDiv]: binary(
      (dy, _, b) => tf.div(dy, b),
      (dy, _, b, y) => tf.neg(tf.div(tf.mul(dy, y), b)),
    ),
    [tf.Pow]: binary(
      (dy, a, b) => tf.mul(dy, tf.mul(b, tf.pow(a, tf.sub(b, 1)))),
      (dy, a, _, y) => tf.mul(dy, tf.mul(y, tf.log(tf.where(tf.greater(a, 0), a, tf.onesLike(a))))),
    ),
    [tf.Maximum]: binary(
      (dy, a, b) => tf.mul(dy, indicator(tf.greaterEqual(a, b))),
      (dy, a, b) => tf.mul(dy, indicator(tf.less(a, b))),
    ),
    [tf.Minimum]: binary(
      (dy, a, b) => tf.mul(dy, indicator(tf.lessEqual(a, b))),
      (dy, a, b) => tf.mul(dy, indicator(tf.greater(a, b))),
    ),
    [tf.Select]: rule(['condition'], (dy, [condition]) => ({
      condition: () => tf.zeros(condition.shape),
      t: () => tf.mul(dy, indicator(condition)),
      e: () => tf.mul(dy, indicator(tf.logicalNot(condition))),
    })),
    [tf.Sum]: reduction((x) => tf.onesLike(x)),
    [tf.Mean]: reduction((x, y) => tf.fill(x.shape, y.size / x.size, 'float32')),
    [tf.Max]: extreme,
    [tf.Min]: extreme,
    [tf.Softmax]: rule([], (dy, [y]) => ({ logits: () => tf.mul(y, tf.sub(dy, tf.sum(tf.mul(dy, y), -1, true))) })),
    [tf.BatchMatMul]: rule(['a', 'b'], (dy, [a, b], { transposeA, transposeB }: tf.BatchMatMulAttrs) => ({
      a: () =>
        unbroadcast(transposeA ? tf.matMul(b, dy, transposeB, true) : tf.matMul(dy, b, false, !transposeB), a.shape),
      b: () =>
        unbroadcast(transposeB ? tf.matMul(dy, a, true, transposeA) : tf.matMul(a, dy, !transposeA, false), b.shape),
    })),
    [tf.Transpose]: rule([], (dy, _, { perm }: tf.TransposeAttrs) => ({
      x: () => tf.transpose(dy, tf.backend_util.getUndoAxesPermutation(perm)),
    })),
    [tf.GatherV2]: rule(['x', 'indices'], (dy, [x, ids], attrs: tf.GatherV2Attrs) => ({
      x: () => gatherGradient(dy, x, ids, attrs),
      indices: () => tf.zeros(ids.shape),
    })),
    [tf.Slice]: rule(['x'], (dy, [x], attrs: tf.SliceAttrs) => {
      const [begin, size] = tf.slice_util.parseSliceParams(x, attrs.begin, attrs.size);
      const padding = x.shape.map((whole, i): [number, number] => [begin[i], whole - begin[i] - size[i]]);
      return {
        x: () => tf.pad(dy, padding),
      };
    }),
    [tf.Tile]: rule(['x'], (dy, [x], { reps }: tf.TileAttrs) => {
      const withCopyAxes = x.shape.flatMap((size, i) => [reps[i], size]);
      const copyAxes = x.shape.map((_, i) => 2 * i);
      return { x: () => tf.sum(tf.reshape(dy, withCopyAxes), copyAxes) };
    }),
    [tf.Concat]: {
      saveAllInputs: true,
      gradFunc(dy, inputs, attrs) {
        const [axis] = tf.util.parseAxisParam(attrs.axis as number, inputs[0].shape);
        const sizes = inputs.map(({ shape }) => shape[axis]);
        return pieces(tf.split(dy as T, sizes, axis));
      },
    },
    [tf.SplitV]: { gradFunc: (dy, _, { axis }) => ({ x: () => tf.concat([dy].flat(), axis as number) }) },
    [tf.Pack]: { gradFunc: (dy, _, { axis }) => pieces(tf.unstack(dy as T, axis as number)) },
    [tf.Unpack]: { gradFunc: (dy, _, { axis }) => ({ value: () => tf.stack([dy].flat(), axis as number) }) },
  };
}

let registered = false;

/**
 * Makes the common tfjs ops differentiable: tfjs-core alone registers no gradient. Those already there are kept.
 * Every op and loss of ours calls this, so it is needed only for ops that run before the first of them.
 */
export function registerGradients(): void {
  if (registered) return;
  registered = true;
  for (const [kernelName, config] of Object.entries(stockRules())) {
    if (!tf.getGradient(kernelName)) tf.registerGradient({ kernelName, ...config });
  }
}
