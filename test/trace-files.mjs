// Prints the files that @vercel/nft traces from each entry. Inside Jest's sandbox that takes several times as long.
import { nodeFileTrace } from '@vercel/nft';
import { argv, stdout } from 'node:process';

const cache = {};
const traced = {};
for (const entry of argv.slice(2)) traced[entry] = [...(await nodeFileTrace([entry], { cache })).fileList];
stdout.write(JSON.stringify(traced));
