import { library } from '../../tsup.base';

export default library().map((build) => ({ ...build, loader: { '.wasm': 'base64' as const } }));
