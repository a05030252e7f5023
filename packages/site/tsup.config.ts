import { library } from '../../tsup.base';

const [forNode] = library();

export default {
  ...forNode,
  entry: { index: 'src/index.ts', options: 'src/options.ts', child: 'src/training/child.ts' },
};
