import * as tf from '@tensorflow/tfjs-core';
import { loadWebGpu } from '#platform';
import { createBackend } from './backend';
import { Card } from './card';
import { Launcher } from './launcher';
import { registerGpuBackend } from './register';

/** A device gets small default limits unless it asks for those of the hardware. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
  'maxComputeWorkgroupStorageSize',
  'maxComputeWorkgroupsPerDimension',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
] as const;
const WANTED_FEATURES = ['shader-f16', 'subgroups'];

export interface OpenCard {
  card: Card;
  /** Of its tfjs back end. */
  name: string;
}

/** The models of a card that has failed keep its back end, so the next one needs another name. */
function unusedName(): string {
  let name = 'rec-webgpu';
  for (let number = 2; tf.findBackendFactory(name); number++) name = `rec-webgpu-${number}`;
  return name;
}

async function open(): Promise<OpenCard> {
  const { gpu, loadStockClass, asInBrowser = (work) => work() } = await loadWebGpu();
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    throw new Error(
      'WebGPU found no graphics card. It needs a driver for Vulkan, Metal or Direct3D 12. Install one, or leave the device out to run on the CPU.',
    );
  }
  const Stock = await loadStockClass();
  const device = await adapter.requestDevice({
    requiredLimits: Object.fromEntries(RAISED_LIMITS.map((name) => [name, adapter.limits[name]])),
    requiredFeatures: WANTED_FEATURES.filter((name) => adapter.features.has(name)) as GPUFeatureName[],
  });
  const { info } = adapter as unknown as { info: GPUAdapterInfo & { subgroupMinSize?: number } };
  const launcher = new Launcher(new Card(device), info ?? {});
  const name = unusedName();
  registerGpuBackend(name, () => asInBrowser(() => createBackend(Stock, launcher, info)));
  return { card: launcher.card, name };
}

let latest: Promise<OpenCard> | undefined;

/** All models share one card, until it fails. */
export function openCard(): Promise<OpenCard> {
  const isUsable = ({ card, name }: OpenCard): boolean => !card.faults.first && Boolean(tf.findBackendFactory(name));
  latest = latest?.then((opened) => (isUsable(opened) ? opened : open()), open) ?? open();
  return latest;
}
