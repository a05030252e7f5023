import { show } from '@rec/data/internal/wording';
import type { Device, HostTensors } from '@rec/tensor-core';
import { assignTensors, withStoredShapes } from '@rec/tensor-core/internal';
import { buildOn } from './build-on';
import { SEEN_BIAS, type Network } from './network';

/** Builds a network and gives it stored weights. Each parameter must have a tensor, and each tensor a parameter. */
export function networkWithWeights(device: Device, weights: HostTensors, build: () => Network): Network {
  const network = buildOn(device, () => withStoredShapes(weights, build));
  try {
    const parameters = network.parameters();
    const unused = Object.keys(weights).find((name) => !Object.hasOwn(parameters, name) && name !== SEEN_BIAS);
    if (unused !== undefined) throw new Error(`There is no place for the tensor ${show(unused)}.`);
    device.run(() => assignTensors(parameters, weights));
    return network;
  } catch (error) {
    network.dispose();
    throw error;
  }
}
