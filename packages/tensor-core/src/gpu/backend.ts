import * as tf from '@tensorflow/tfjs-core';
import type { CallArgument, FusedBackend } from '../fused';
import { KERNELS } from './kernels';
import { toFloats } from './kernels/elementwise';
import type { Launcher } from './launcher';
import { bindingOf, WORD_BYTES, type Region } from './region';
import type { Entry, StockBackend, StockClass } from './stock';

type DataId = tf.TensorInfo['dataId'];

export interface GpuBackend extends StockBackend, FusedBackend {
  readonly launcher: Launcher;
  /** The tensor's place on the card, as it is stored. */
  uploadToGPU(dataId: DataId): Region;
}

/** As the card stores them. It has no bytes, so a boolean takes a word. */
function wordsOf(values: tf.backend_util.BackendValues, dtype: tf.DataType): Float32Array | Int32Array {
  const Wanted = dtype === 'float32' ? Float32Array : Int32Array;
  const given = values as Float32Array | Int32Array;
  return given[Symbol.toStringTag] === Wanted.name ? given : new Wanted(given);
}

/**
 * tfjs's WebGPU back end plus our kernels. Its memory and its command buffer are replaced by those of our card, so
 * the stock kernels, which serve users' own ops, run in the same submission and under the same checks.
 * The class is made here because its base is an optional package.
 */
export function createBackend(Stock: StockClass, launcher: Launcher, adapterInfo: GPUAdapterInfo): GpuBackend {
  const { card } = launcher;

  class Backend extends Stock implements GpuBackend {
    readonly recKernels = 'gpu';
    readonly launcher = launcher;
    /** A stock kernel asks this for the buffer of its uniforms. */
    override bufferManager = {
      acquireBuffer: (bytes: number): GPUBuffer => launcher.scratch(Math.ceil(bytes / WORD_BYTES), 'upload').buffers[0],
    };
    /** Those of the tensors, for `dispose`. */
    private readonly regions = new Set<Region>();

    call(kernel: string, ...args: CallArgument[]): void {
      launcher.scoped(() => {
        const operands = args.map((arg) => (typeof arg === 'object' && 'dataId' in arg ? this.operandOf(arg) : arg));
        KERNELS[kernel](launcher, ...(operands as never[]));
      });
    }

    empty<T extends tf.Tensor>(shape: T['shape']): T {
      return tf.engine().makeTensorFromTensorInfo(this.makeTensorInfo(shape, 'float32'), this) as T;
    }

    exclusive(variable: tf.Variable): tf.Variable {
      const entry = this.tensorMap.get(variable.dataId);
      if (entry.isExclusive && entry.refCount === 1) return variable;
      const { size } = variable;
      const copy = this.empty(variable.shape);
      const own = this.tensorMap.get(copy.dataId);
      const region = this.assign(own, card.shelf.take(size) ?? card.allocate(size));
      own.isExclusive = true;
      launcher.scoped(() => {
        let source = this.operandOf(variable) as Region;
        if (source.buffers === region.buffers) {
          // WebGPU cannot copy within one buffer.
          const between = launcher.scratch(size);
          card.copy(source, 0, between, 0, size);
          source = between;
        }
        card.copy(source, 0, region, 0, size);
      });
      variable.assign(copy);
      copy.dispose();
      return variable;
    }

    storage({ dataId, dtype }: tf.TensorInfo): Float32Array | Int32Array | undefined {
      const { values } = this.tensorMap.get(dataId);
      return values ? wordsOf(values, dtype) : undefined;
    }

    /** The host keeps its copy: the scatter sorts its indices there, and a user's constant may go back to the CPU. */
    uploadToGPU(dataId: DataId): Region {
      const entry = this.tensorMap.get(dataId);
      if (entry.resource) return entry.resource;
      const { values, dtype, shape } = entry;
      return this.assign(
        entry,
        values ? card.upload(wordsOf(values, dtype)) : card.allocate(tf.util.sizeFromShape(shape)),
      );
    }

    releaseResource(dataId: DataId): void {
      const { resource } = this.tensorMap.get(dataId);
      if (resource && this.regions.delete(resource)) card.release(resource);
    }

    override async read(dataId: DataId): Promise<tf.backend_util.BackendValues> {
      const entry = this.tensorMap.get(dataId);
      if (entry.values || entry.dtype === 'complex64') return super.read(dataId);
      const bytes = await card.read(this.uploadToGPU(dataId));
      const values = tf.util.convertBackendValuesAndArrayBuffer(bytes, entry.dtype);
      if (!entry.isExclusive) entry.values = values;
      return values;
    }

    override readSync(dataId: DataId): tf.backend_util.BackendValues {
      if (this.tensorMap.get(dataId).resource && !this.tensorMap.get(dataId).values)
        throw new Error('This tensor is on the graphics card, which cannot be read at once. Use await tensor.data().');
      return super.readSync(dataId);
    }

    override readToGPU(): never {
      throw new Error("device: 'webgpu' does not lend its buffers. Use await tensor.data().");
    }

    override createTensorFromGPUData(): never {
      throw new Error("device: 'webgpu' cannot use a buffer of another WebGPU device. Make the tensor from an array.");
    }

    override async time(work: () => void): Promise<tf.BackendTimingInfo> {
      work();
      return { kernelMs: { error: 'Kernels run together in one command buffer, and have no times of their own.' } };
    }

    override memory(): { unreliable: boolean; numBytesAllocatedInGPU: number } {
      return { unreliable: false, numBytesAllocatedInGPU: card.pool.bytes };
    }

    override dispose(): void {
      for (const region of this.regions) card.release(region);
      this.regions.clear();
      card.trim();
    }

    // The next five methods are what a stock kernel records its dispatch with.

    override recordAndSubmit(
      ...[program, output, inputs, uniforms]: Parameters<StockBackend['recordAndSubmit']>
    ): void {
      card.recordDeferred();
      // Some scatter into a tensor that began on the host.
      this.tensorMap.get(output.dataId).values = null;
      launcher.scoped(() => super.recordAndSubmit(program, output, inputs, uniforms));
      // The pool already knows which buffers are safe to use again.
      this.commandQueueOwnedIds = new WeakSet();
      this.uniformPendingDisposal = [];
    }

    tensorToBinding({ dataId }: tf.TensorInfo): GPUBufferBinding {
      const region = this.uploadToGPU(dataId);
      if (region.buffers.length > 1) throw card.tooLarge('An op of TensorFlow.js', region.length);
      return bindingOf(region);
    }

    ensureCommandEncoderReady(): void {
      this.computePassEncoder = card.pass();
    }

    endComputePassEncoder(): void {}

    submitQueue(): void {}

    private assign(entry: Entry, region: Region): Region {
      entry.resource = region;
      this.regions.add(region);
      return region;
    }

    /** A kernel takes indices on the host, and floats on the card. */
    private operandOf(tensor: tf.TensorInfo): Region | Float32Array | Int32Array {
      if (tensor.dtype !== 'float32') {
        const indices = this.storage(tensor);
        if (!indices) throw new RangeError(`A tensor holds ${tensor.dtype} where float32 is needed. Cast it first.`);
        return indices;
      }
      const region = this.uploadToGPU(tensor.dataId);
      // A widening cast relabels a tensor and keeps its storage.
      return this.tensorMap.get(tensor.dataId).dtype === 'float32' ? region : toFloats(launcher, region);
    }
  }

  return new Backend(card.device, adapterInfo);
}
