import { library } from '../../tsup.base';

// As an entry, the tests and intervals get a file of their own, so a bundle that uses neither goes without jStat.
export default library(['src/index.ts', 'src/inference.ts']);
