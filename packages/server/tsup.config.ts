import { defineConfig } from 'tsup';
import { library } from '../../tsup.base';

const [forNode] = library();

export default defineConfig([
  forNode,
  // The script and the styles of the page, which the route for / puts into its HTML.
  {
    entry: { script: 'src/page/script.ts', style: 'src/page/style.css' },
    outDir: 'dist/page',
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    minify: true,
    clean: true,
  },
]);
