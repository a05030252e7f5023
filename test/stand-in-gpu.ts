/** A WebGPU device that computes nothing, and counts what is asked of it. Every result that it gives is 0. */

export interface Counts {
  dispatches: number;
  submits: number;
  pipelines: number;
  /** Of the buffers that have not been destroyed. */
  bytes: number;
}

export interface StandIn {
  counts: Counts;
  /** Makes the latest device report an error of this kind, as a driver would. */
  fail(kind: GPUErrorFilter | 'lost', message: string): void;
}

/** Those that WebGPU promises. */
const DEFAULT_LIMITS = {
  maxBufferSize: 2 ** 28,
  maxStorageBufferBindingSize: 2 ** 27,
  maxStorageBuffersPerShaderStage: 8,
  maxComputeWorkgroupsPerDimension: 65535,
};

const nothing = (): void => {};

function createDevice(standIn: StandIn): object {
  const { counts } = standIn;
  const scopes: { filter: string; error: { message: string } | null }[] = [];
  const lost = new Promise((resolve) => {
    standIn.fail = (kind, message) => {
      if (kind === 'lost') resolve({ reason: 'unknown', message });
      else scopes.findLast(({ filter }) => filter === kind)!.error ??= { message };
    };
  });
  const pass = {
    setPipeline: nothing,
    setBindGroup: nothing,
    dispatchWorkgroups: () => counts.dispatches++,
    end: nothing,
  };
  const encoder = { beginComputePass: () => pass, copyBufferToBuffer: nothing, finish: nothing };
  return {
    limits: DEFAULT_LIMITS,
    features: new Set(),
    lost,
    queue: { writeBuffer: nothing, submit: () => counts.submits++ },
    addEventListener: nothing,
    destroy: nothing,
    pushErrorScope: (filter: string) => scopes.push({ filter, error: null }),
    popErrorScope: async () => scopes.pop()!.error,
    createShaderModule: nothing,
    createBindGroup: nothing,
    createCommandEncoder: () => encoder,
    createComputePipeline() {
      counts.pipelines++;
      return { getBindGroupLayout: nothing };
    },
    createBuffer({ size }: GPUBufferDescriptor) {
      counts.bytes += size;
      return {
        mapAsync: async () => {},
        getMappedRange: (_: number, bytes: number) => new ArrayBuffer(bytes),
        unmap: nothing,
        destroy: () => (counts.bytes -= size),
      };
    },
  };
}

/** From now on, `device: 'webgpu'` in this process opens the stand-in. */
export function installStandIn(): StandIn {
  const standIn: StandIn = { counts: { dispatches: 0, submits: 0, pipelines: 0, bytes: 0 }, fail: nothing };
  const adapter = {
    info: {},
    limits: DEFAULT_LIMITS,
    features: new Set(),
    requestDevice: async () => createDevice(standIn),
  };
  const gpu = { requestAdapter: async () => adapter };
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  Object.assign(globalThis, { GPUBufferUsage: {} }); // tfjs reads its flags
  return standIn;
}
