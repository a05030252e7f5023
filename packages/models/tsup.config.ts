import { library } from '../../tsup.base';

const [forNode, forBrowsers] = library(['src/index.ts', 'src/internal.ts']);
const entry = {
  index: 'src/index.ts',
  internal: 'src/internal.ts',
  'auto-helper': 'src/models/auto/helper/program.ts',
};

export default [{ ...forNode, entry }, forBrowsers];
