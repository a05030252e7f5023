import type { Addon } from './native/addon';

export function loadAddon(): Addon {
  throw new Error('they run in Node only');
}

export function processorCount(): number {
  return 1;
}
