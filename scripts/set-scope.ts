/**
 * Moves every package, and every mention of one, to an npm scope that you own.
 *
 *   npm run set-scope -- @SCOPE OWNER/REPOSITORY
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, run } from './run';
import { packages, readManifest, root } from './workspace';

function refuse(message: string): never {
  console.error(message);
  process.exit(1);
}

const [scope = '', repository = ''] = process.argv.slice(2);
if (!/^@[a-z0-9][a-z0-9._-]*$/.test(scope) || !/^[\w.-]+\/[\w.-]+$/.test(repository))
  refuse('Give an npm scope in lower case and a GitHub repository, as in: npm run set-scope -- @acme acme/rec');
if ((await run('git', ['status', '--porcelain'], root)) !== '')
  refuse('This rewrites many files. Commit or stash your changes first, so that git can undo it.');

const [present] = packages[0].manifest.name.split('/');
const mention = new RegExp(`${present.replaceAll('.', '\\.')}(?![\\w-])`, 'g');
// Git's -I leaves out binary files, such as the stored models that the tests load.
const listing = await run('git', ['grep', '-I', '-l', '-z', '--fixed-strings', present], root);
const files = listing.split('\0').filter(Boolean);
for (const file of files) {
  const path = join(root, file);
  writeFileSync(path, readFileSync(path, 'utf8').replace(mention, scope));
}

// npm checks this field against the provenance of a published package.
for (const { id, folder } of packages) {
  const origin = { type: 'git', url: `git+https://github.com/${repository}.git`, directory: `packages/${id}` };
  const manifest = { ...readManifest(folder), repository: origin };
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

console.log(`Rewrote ${files.length} files. Installing, building and formatting them takes a few minutes.`);
await npm(['install'], root);
for (const script of ['build', 'api', 'format']) await npm(['run', script], root);
console.log(`The packages are now ${scope}/*. Look the changes over, and commit them.`);
