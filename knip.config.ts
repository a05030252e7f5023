import type { KnipConfig } from 'knip';
import { entriesOf, packages, readManifest, root } from './scripts/workspace';

const { dependencies, optionalDependencies } = readManifest(root);

const workspaces: Record<string, { entry: string[]; ignoreDependencies?: string[] }> = {
  '.': {
    entry: [
      'bench/*.ts',
      'examples/*.ts',
      'examples/*/{server,train-worker,build,main}.ts',
      'scripts/gpu/page.ts',
      'test/consumer/*.ts',
      'test/*.mjs',
    ],
    // They are there for an install from git, and scripts/check-packages.ts holds them to the packages' lists.
    ignoreDependencies: Object.keys({ ...dependencies, ...optionalDependencies }),
  },
};
for (const pkg of packages)
  workspaces[`packages/${pkg.id}`] = { entry: entriesOf(pkg).map(({ module }) => `src/${module}.ts`) };
workspaces['packages/data'].entry.push('test/read-in-zone.ts');
workspaces['packages/workflow'].entry.push('src/compare/side-worker.ts');
workspaces['packages/models'].entry.push('test/*.mjs', 'src/models/auto/helper/program.ts');
workspaces['packages/server'].entry.push('src/console/main.ts');
workspaces['packages/site'].entry.push('src/training/child.ts', 'test/*.mjs');
workspaces['packages/tensor-core'].entry.push('scripts/emulation/{addon,kernels}.ts', 'test/gpu/page.ts');
workspaces['packages/tensor-core'].ignoreDependencies = [
  'node-api-headers', // loaded through createRequire
  '@tensorflow/tfjs-backend-webgpu', // an optional peer, of which only types are imported
];

export default { workspaces, ignoreBinaries: ['mpirun', 'prlimit', 'wrk'] } satisfies KnipConfig;
