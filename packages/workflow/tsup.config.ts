import { library } from '../../tsup.base';

const [forNode] = library();

export default {
  ...forNode,
  entry: { index: 'src/index.ts', internal: 'src/internal.ts', 'side-worker': 'src/compare/side-worker.ts' },
};
