/** Runs under emulation: takes calls to the real addon, and returns their arguments as the kernel left them. */
import { createRequire } from 'node:module';
import type { Addon, KernelArgument } from '../../src/native/addon';
import { openChannel } from './channel';

type Call = [set: string, kernel: string, threads: number, ...args: KernelArgument[]];

const { instructionSets }: Addon = createRequire(process.argv[2])(process.argv[2]);
const channel = openChannel('kernels');
channel.send(Object.entries(instructionSets).map(([set, kernels]) => [set, Object.keys(kernels)]));
let count = 0;
for (let call; (call = channel.receive<Call>()); count++) {
  const [set, kernel, threads, ...args] = call;
  instructionSets[set][kernel](threads, ...args);
  channel.send(args);
}
console.log(`${count} calls ran on ${process.arch}, in the build for ${Object.keys(instructionSets)}.`);
