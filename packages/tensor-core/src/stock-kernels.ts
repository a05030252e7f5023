import * as tf from '@tensorflow/tfjs-core';
import type { FusedBackend } from './fused';

export type Inputs = Record<string, tf.TensorInfo>;

/** Our version of a stock kernel. It returns nothing for a case that it leaves to the stock one. */
export type Replacement = (fused: FusedBackend, inputs: Inputs, attrs: never) => tf.Tensor | tf.Tensor[] | undefined;

const { sizeFromShape, arraysEqual } = tf.util;

function holdsFloats(...tensors: tf.TensorInfo[]): boolean {
  return tensors.every(({ dtype, shape }) => dtype === 'float32' && sizeFromShape(shape) > 0);
}

/** Whether an operand spans the given axes of a result, or is broadcast along them; undefined for some of each. */
function spans(operand: number[], result: number[], from: number, to: number): boolean | undefined {
  const aligned = result.map((_, axis) => operand[axis - result.length + operand.length] ?? 1);
  const size = sizeFromShape(aligned.slice(from, to));
  if (size === sizeFromShape(result.slice(from, to))) return true;
  return size === 1 ? false : undefined;
}

/** Looks for an axis that splits the result into rows and columns, each spanned or broadcast by each operand. */
function binary(operator: number): Replacement {
  return (fused, { a, b }) => {
    if (!holdsFloats(a, b)) return undefined;
    const shape = tf.backend_util.assertAndGetBroadcastShape(a.shape, b.shape);
    for (let axis = 0; axis <= shape.length; axis++) {
      const ofA = [spans(a.shape, shape, 0, axis), spans(a.shape, shape, axis, shape.length)];
      const ofB = [spans(b.shape, shape, 0, axis), spans(b.shape, shape, axis, shape.length)];
      if ([...ofA, ...ofB].includes(undefined)) continue;
      const y = fused.empty(shape);
      const rows = sizeFromShape(shape.slice(0, axis));
      fused.call('binary', operator, rows, y.size / rows, ...ofA, a, ...ofB, b, y);
      return y;
    }
    return undefined;
  };
}

const matMul: Replacement = (fused, { a, b }, { transposeA, transposeB }: tf.BatchMatMulAttrs) => {
  const batch = a.shape.slice(0, -2);
  const [rows, depth] = transposeA ? a.shape.slice(-2).reverse() : a.shape.slice(-2);
  const [depthOfB, columns] = transposeB ? b.shape.slice(-2).reverse() : b.shape.slice(-2);
  const regular = depth !== undefined && columns !== undefined && depth === depthOfB;
  if (!holdsFloats(a, b) || !regular || !arraysEqual(batch, b.shape.slice(0, -2))) return undefined;
  const y = fused.empty([...batch, rows, columns]);
  fused.call('matMul', sizeFromShape(batch), rows, columns, depth, transposeA, transposeB, a, b, y);
  return y;
};

const gather: Replacement = (fused, { x, indices }, { axis, batchDims }: tf.GatherV2Attrs) => {
  if (!holdsFloats(x) || axis !== 0 || batchDims || !fused.storage(indices)) return undefined;
  const [rows, ...row] = x.shape;
  const y = fused.empty([...indices.shape, ...row]);
  fused.call('gatherRows', sizeFromShape(indices.shape), rows, sizeFromShape(row), indices, x, y);
  return y;
};

function scatterRows(
  fused: FusedBackend,
  ids: tf.TensorInfo,
  x: tf.TensorInfo,
  shape: number[],
): tf.Tensor | undefined {
  const inside = fused.storage(ids)?.every((id) => id >= 0 && id < shape[0]);
  if (!holdsFloats(x) || !inside) return undefined;
  const y = fused.empty(shape);
  fused.call('scatterRows', ids.shape[0], shape[0], y.size / shape[0], ids, x, y);
  return y;
}

const scatterNd: Replacement = (fused, { indices, updates }, { shape }: tf.ScatterNdAttrs) =>
  indices.shape.length === 2 && indices.shape[1] === 1 ? scatterRows(fused, indices, updates, shape) : undefined;

/** The stock gradient of gather. */
const segmentSum: Replacement = (fused, { x, segmentIds }, { numSegments }: tf.UnsortedSegmentSumAttrs) =>
  segmentIds.shape.length === 1 ? scatterRows(fused, segmentIds, x, [numSegments, ...x.shape.slice(1)]) : undefined;

const sum: Replacement = (fused, { x }, { axis, keepDims }: tf.SumAttrs) => {
  const axes = tf.util.parseAxisParam(axis, x.shape);
  if (!holdsFloats(x) || axes.length === 0 || axes.some((a, i) => a !== axes[0] + i)) return undefined;
  const outer = x.shape.slice(0, axes[0]);
  const inner = x.shape.slice(axes[0] + axes.length);
  const y = fused.empty([...outer, ...(keepDims ? axes.map(() => 1) : []), ...inner]);
  fused.call('sumMiddle', sizeFromShape(outer), sizeFromShape(x.shape) / y.size, sizeFromShape(inner), x, y);
  return y;
};

/** The part of x from `begin` on, `size` long, along one axis. */
function sliceAlong(fused: FusedBackend, x: tf.TensorInfo, axis: number, begin: number, size: number): tf.Tensor {
  const rows = sizeFromShape(x.shape.slice(0, axis));
  const inner = sizeFromShape(x.shape.slice(axis + 1));
  const y = fused.empty(x.shape.map((whole, i) => (i === axis ? size : whole)));
  const count = size * inner;
  fused.call('copyColumns', rows, x.shape[axis] * inner, count, count, begin * inner, 0, x, y);
  return y;
}

const slice: Replacement = (fused, { x }, attrs: tf.SliceAttrs) => {
  const [begin, size] = tf.slice_util.parseSliceParams(x, attrs.begin, attrs.size);
  tf.slice_util.assertParamsValid(x, begin, size);
  const cutAxes = [...x.shape.keys()].filter((axis) => size[axis] < x.shape[axis]);
  if (!holdsFloats(x) || cutAxes.length !== 1 || size.includes(0)) return undefined;
  const [axis] = cutAxes;
  return sliceAlong(fused, x, axis, begin[axis], size[axis]);
};

/** The gradient of a concatenation. */
const split: Replacement = (fused, { x }, attrs: tf.SplitVAttrs) => {
  const [axis] = tf.util.parseAxisParam(attrs.axis, x.shape);
  const sizes = tf.backend_util.prepareSplitSize(x, attrs.numOrSizeSplits, axis);
  if (!holdsFloats(x) || sizes.includes(0)) return undefined;
  let end = 0;
  return sizes.map((size) => {
    end += size;
    return sliceAlong(fused, x, axis, end - size, size);
  });
};

const concat: Replacement = (fused, inputs, attrs: tf.ConcatAttrs) => {
  const parts = Object.values(inputs);
  if (!holdsFloats(...parts)) return undefined;
  const shapes = parts.map(({ shape }) => shape);
  const [axis] = tf.util.parseAxisParam(attrs.axis, shapes[0]);
  tf.backend_util.assertParamsConsistent(shapes, axis);
  const y = fused.empty(tf.backend_util.computeOutShape(shapes, axis));
  const rows = sizeFromShape(y.shape.slice(0, axis));
  let column = 0;
  for (const part of parts) {
    const width = sizeFromShape(part.shape) / rows;
    fused.call('copyColumns', rows, width, y.size / rows, width, 0, column, part, y);
    column += width;
  }
  return y;
};

/** The stock kernels that autodiff and users' own layers and losses lean on. */
export const REPLACEMENTS: Record<string, Replacement> = {
  [tf.Add]: binary(0),
  [tf.Sub]: binary(1),
  [tf.Multiply]: binary(2),
  [tf.RealDiv]: binary(3),
  [tf.BatchMatMul]: matMul,
  [tf.GatherV2]: gather,
  [tf.ScatterNd]: scatterNd,
  [tf.UnsortedSegmentSum]: segmentSum,
  [tf.Sum]: sum,
  [tf.Slice]: slice,
  [tf.SplitV]: split,
  [tf.Concat]: concat,
};
