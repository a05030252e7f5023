import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import type { CallArgument, FusedBackend } from '../fused';
import type { KernelArgument, KernelQueue, Kernels } from './addon';
import type { BufferPool } from './buffer-pool';

type DataId = tf.TensorInfo['dataId'];

/** A longer array is a table of constants, which would be dear to copy in every step. */
const MOST_FLOATS_TO_COPY = 2 ** 18;

/**
 * The stock CPU back end plus our kernels, whose results live in recycled buffers.
 * Such a buffer never leaves the back end: reading it gives a copy.
 */
export class NativeBackend extends MathBackendCPU implements FusedBackend {
  readonly recKernels = 'processor';
  /** A device sets these while it runs. */
  kernels: Kernels = {};
  queue?: KernelQueue;
  threads = 1;
  /** Present during `overlap`. It holds the arguments of the queued calls, which keeps their arrays alive. */
  private queued?: { queue: KernelQueue; calls: KernelArgument[][] };

  constructor(readonly pool: BufferPool) {
    super();
    Object.assign(this, { firstUse: false }); // or the first tensor prints advice to install tfjs-node
  }

  call(kernel: string, ...args: CallArgument[]): void {
    const plain = args.map((arg) => {
      if (typeof arg === 'boolean') return Number(arg);
      return typeof arg === 'object' && 'dataId' in arg ? this.unchanging(this.reachable(arg)) : arg;
    });
    this.queued?.calls.push(plain);
    (this.queued?.queue ?? this).kernels[kernel](this.threads, ...plain);
  }

  /**
   * Runs `work` while the other threads run the kernels that it calls, so that neither waits for the other. All have
   * run when this returns. Until then, `work` must change no bare Float32Array that it has passed to an op.
   */
  overlap<T>(work: () => T): T {
    if (!this.queue || this.threads === 1 || this.queued) return work();
    const { queue } = this;
    this.queued = { queue, calls: [] };
    try {
      return work();
    } finally {
      try {
        queue.finish();
      } finally {
        this.queued = undefined;
      }
    }
  }

  /** JavaScript must call this before it reads these tensors' arrays, which a queued kernel may have yet to fill. */
  waitFor(...tensors: Pick<tf.TensorInfo, 'dataId'>[]): void {
    if (this.queued && tensors.some(({ dataId }) => this.pool.owns(this.data.get(dataId).values))) this.finishQueue();
  }

  storage(tensor: tf.TensorInfo): Float32Array | Int32Array {
    this.waitFor(tensor);
    return this.arrayOf(tensor);
  }

  /** `tf.tensor` adopts its caller's array, which the caller may fill again before a queued kernel has read it. */
  private unchanging(values: Float32Array | Int32Array): Float32Array | Int32Array {
    const isSafe: boolean = !this.queued || values.length > MOST_FLOATS_TO_COPY || this.pool.owns(values);
    return isSafe ? values : values.slice();
  }

  private finishQueue(): void {
    this.queued?.queue.finish();
    this.queued?.calls.splice(0);
  }

  private arrayOf(tensor: tf.TensorInfo): Float32Array | Int32Array {
    const values = this.data.get(tensor.dataId).values as Float32Array | Int32Array;
    // A widening cast relabels a tensor and keeps its array.
    const Wanted = tensor.dtype === 'float32' ? Float32Array : Int32Array;
    return values[Symbol.toStringTag] === Wanted.name ? values : new Wanted(values);
  }

  /** Moves a tensor into an enclosed heap for good, or each call would copy it in and out. */
  private reachable(tensor: tf.TensorInfo): Float32Array | Int32Array {
    const values = this.arrayOf(tensor);
    if (!this.pool.heap.enclosed || tensor.dtype !== 'float32' || this.pool.owns(values)) return values;
    const moved = this.pool.copyOf(values);
    this.data.get(tensor.dataId).values = moved;
    return moved;
  }

  empty<T extends tf.Tensor>(shape: T['shape']): T {
    return this.pooled(this.pool.take(tf.util.sizeFromShape(shape)), shape);
  }

  private pooled<T extends tf.Tensor>(values: Float32Array, shape: T['shape']): T {
    const dataId = super.write(values, shape, 'float32');
    return tf.engine().makeTensorFromTensorInfo({ dataId, shape, dtype: 'float32' }, this) as T;
  }

  exclusive(variable: tf.Variable): tf.Variable {
    const values = this.arrayOf(variable);
    if (this.pool.owns(values) && this.refCount(variable.dataId) === 1) return variable;
    // A queued kernel may still use the buffer that the pool hands out.
    this.finishQueue();
    const copy = this.pooled(this.pool.copyOf(values), variable.shape);
    variable.assign(copy);
    copy.dispose();
    return variable;
  }

  /** Some stock kernels, such as Slice, return a view of their input. */
  override write(values: tf.backend_util.BackendValues, shape: number[], dtype: tf.DataType): DataId {
    return super.write(this.pool.owns(values) ? values.slice() : values, shape, dtype);
  }

  override readSync(dataId: DataId): tf.backend_util.BackendValues {
    this.waitFor({ dataId });
    const { values } = this.data.get(dataId);
    return this.pool.owns(values) ? values.slice() : super.readSync(dataId);
  }

  override disposeData(dataId: DataId, force?: boolean): boolean {
    const values = this.data.has(dataId) ? this.data.get(dataId).values : undefined;
    const freed = super.disposeData(dataId, force);
    if (freed && this.pool.owns(values)) this.pool.giveBack(values);
    return freed;
  }
}
