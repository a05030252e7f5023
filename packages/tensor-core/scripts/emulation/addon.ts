/** Stands in for the addon in the tests, and passes each call on to kernels.ts. */
import type { Addon, KernelArgument, Kernels } from '../../src/native/addon';
import { openChannel } from './channel';

const channel = openChannel('tests');

function forwarded(set: string, kernel: string): Kernels[string] {
  return (threads, ...args) => {
    channel.send([set, kernel, threads, ...args]);
    const results = channel.receive<KernelArgument[]>()!;
    args.forEach((arg, i) => typeof arg === 'object' && arg.set(results[i] as Float32Array));
  };
}

export const misalignment: Addon['misalignment'] = () => 0;
export const instructionSets: Addon['instructionSets'] = Object.fromEntries(
  channel
    .receive<[string, string[]][]>()!
    .map(([set, kernels]) => [set, Object.fromEntries(kernels.map((kernel) => [kernel, forwarded(set, kernel)]))]),
);
