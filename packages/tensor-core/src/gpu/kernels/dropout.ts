// Dropout masks that are a pure function of a key and an element's index, as src/ops/dropout.ts draws them.
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';

/** It needs the sizes `threshold` and `key`, and the number `keptScale`. */
export const MASK = /* wgsl */ `
  // 0 or 1 / (1 - rate).
  fn mask(index: u32) -> f32 {
    var bits = index + args.key;
    bits = (bits ^ (bits >> 16)) * 0x21f0aaadu;
    bits = (bits ^ (bits >> 15)) * 0x735a2d97u;
    return select(0, args.keptScale, bits >= args.threshold);
  }`;

export function keptScaleOf(threshold: number): number {
  return 1 / (1 - threshold / 2 ** 32);
}

const DROPOUT: Shader = {
  name: 'dropout',
  over: 'elements',
  splits: true,
  sizes: ['threshold', 'key'],
  numbers: ['keptScale'],
  reads: ['x'],
  writes: ['y'],
  code: /* wgsl */ `
    ${MASK}

    fn main(i: u32) { y[i] = x[i] * mask(i); }`,
};

export function dropout(gpu: Launcher, count: number, threshold: number, key: number, x: Region, y: Region): void {
  gpu.run(DROPOUT, count, { threshold, key, keptScale: keptScaleOf(threshold), x, y });
}
