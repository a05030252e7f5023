import type { Options } from 'tsup';

/**
 * A library's two builds: ESM and CommonJS for Node, and ESM for browsers. A package keeps Node-only code behind an
 * entry of its own, or behind the `#platform` import, which each build resolves by its condition.
 * scripts/build-types.ts writes the types.
 */
export function library(nodeEntry: string[] = ['src/index.ts'], browserEntry: string[] = nodeEntry): Options[] {
  const shared: Options = { target: 'es2022', clean: true, splitting: true, removeNodeProtocol: false };
  return [
    { ...shared, entry: nodeEntry, outDir: 'dist/node', platform: 'node', format: ['esm', 'cjs'], shims: true },
    { ...shared, entry: browserEntry, outDir: 'dist/browser', platform: 'browser', format: 'esm' },
  ];
}
