/** What rec uses of tfjs's WebGPU back end, whose own types hide most of it. tfjs 4.22 is its last release. */
import type { WebGPUProgram } from '@tensorflow/tfjs-backend-webgpu';
import type * as tf from '@tensorflow/tfjs-core';
import type { Region } from './region';

/** A tensor's storage: on the host, on the card, or the same values on both. */
export interface Entry {
  dtype: tf.DataType;
  shape: number[];
  refCount: number;
  values?: tf.backend_util.BackendValues | null;
  resource?: Region | null;
  /** Kernels update it in place, so a copy on the host would go stale. */
  isExclusive?: boolean;
}

export interface StockBackend extends tf.KernelBackend {
  device: GPUDevice;
  tensorMap: tf.DataStorage<Entry>;
  bufferManager: { acquireBuffer(bytes: number): GPUBuffer };
  computePassEncoder: GPUComputePassEncoder;
  commandQueueOwnedIds: WeakSet<object>;
  uniformPendingDisposal: GPUBuffer[];
  makeTensorInfo(shape: number[], dtype: tf.DataType, values?: tf.backend_util.BackendValues): tf.TensorInfo;
  /** Whether the tensors are small and on the host alone. Some stock kernels then work in JavaScript. */
  shouldExecuteOnCPU(inputs: tf.TensorInfo[]): boolean;
  recordAndSubmit(program: WebGPUProgram, output: tf.TensorInfo, inputs: tf.TensorInfo[], uniforms: unknown): void;
}

export type StockClass = new (device: GPUDevice, adapterInfo: GPUAdapterInfo) => StockBackend;

/** What differs between Node and a browser. */
export interface WebGpuPlatform {
  gpu: GPU;
  loadStockClass(): Promise<StockClass>;
  /** Where there is no `navigator.gpu`: runs `work` with one. */
  asInBrowser?<T>(work: () => T): T;
}
