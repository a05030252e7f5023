import { readFileSync } from 'node:fs';
import { defineConfig, type Options } from 'tsup';

/** Puts the licences of the bundled packages in front of the code, as they require. */
const licences: NonNullable<Options['esbuildPlugins']>[number] = {
  name: 'licences',
  setup(build) {
    build.onEnd(({ metafile, outputFiles: [script] = [] }) => {
      if (!metafile) return;
      const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
      const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
      const texts = new Set([...folders].map((folder) => readFileSync(`${folder}/LICENSE`, 'utf8')));
      script.contents = Buffer.from(`/*! Observable Plot and D3\n\n${[...texts].join('\n')}*/\n${script.text}`);
    });
  },
};

export default defineConfig([
  {
    entry: ['src/main.ts'],
    format: 'esm',
    target: 'node20',
    clean: ['!browser/**'],
    removeNodeProtocol: false,
  },
  // The script inside the report, with the parts of Observable Plot that it uses.
  {
    entry: ['src/report/charts.ts'],
    outDir: 'dist/browser',
    format: 'iife',
    platform: 'browser',
    target: 'es2022',
    minify: true,
    clean: true,
    esbuildPlugins: [licences],
  },
]);
