// Prints the files that @vercel/nft traces from an entry. Inside Jest's sandbox that takes several times as long.
import { nodeFileTrace } from '@vercel/nft';
import { argv, stdout } from 'node:process';

const { fileList } = await nodeFileTrace([argv[2]]);
stdout.write(JSON.stringify([...fileList]));
