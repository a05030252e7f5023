export { loadAddon, readWasm } from './node/binaries';
export { loadGpu } from './node/gpu';
export { withRanks, writeOnce } from './node/job';
export { processorCount } from './node/processors';
export { loadWebGpu } from './node/webgpu';
export { startWorker } from './node/worker';

export const hasAddons: boolean = true;

export function canShareMemory(): boolean {
  return true;
}
