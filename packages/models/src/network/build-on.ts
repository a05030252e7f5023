import type { Device } from '@rec/tensor-core';

/**
 * Builds a module on a device. `device.run` would search what it returns for tensors, and so walk through every number
 * of the items' features and graphs. A module's variables outlive the run without that.
 */
export function buildOn<Built>(device: Device, build: () => Built): Built {
  let built!: Built;
  device.run(() => {
    built = build();
  });
  return built;
}
