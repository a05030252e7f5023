/** Packs the built packages into tarballs/. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { packTarballs } from './stage';
import { root } from './workspace';

const folder = join(root, 'tarballs');
rmSync(folder, { recursive: true, force: true });
const count = Object.keys(await packTarballs(folder)).length;
console.log(`Packed ${count} tarballs. In your project, run:\n\n  npm install ${join(folder, '*.tgz')}\n`);
