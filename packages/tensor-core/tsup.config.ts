import { library } from '../../tsup.base';

export default library(['src/index.ts', 'src/internal.ts']).map((build) => ({
  ...build,
  loader: { '.wasm': 'base64' as const },
}));
