import { defineConfig } from 'tsup';
import { library } from '../../tsup.base';
import { consoleAssets } from './src/console/assets';

const [forNode] = library();

export default defineConfig({
  ...forNode,
  esbuildPlugins: [
    {
      name: 'console',
      setup: (build) =>
        build.onLoad({ filter: /console[\\/]assets\.ts$/ }, () => ({
          contents: `export const consoleAssets = () => (${JSON.stringify(consoleAssets())});`,
        })),
    },
  ],
});
