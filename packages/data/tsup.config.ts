import { library } from '../../tsup.base';

export default library(['src/node.ts', 'src/index.ts', 'src/safetensors.ts'], ['src/index.ts', 'src/safetensors.ts']);
