/** Prints the sizes that are quoted in docs/install.md, from the built packages installed in empty projects. */
import { build, type Metafile } from 'esbuild';
import { statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { emptyProject, installed, type Project } from './project';
import { npm, scratchFolder } from './run';
import { packTarballs } from './stage';

const tarballs = await packTarballs(scratchFolder());
const INSTALLS = {
  '`@rec/metrics`': ['metrics'],
  '`@rec/data`': ['data'],
  '`@rec/losses` and `@rec/tensor-core`': ['losses', 'tensor-core'],
  'Every package': Object.keys(tarballs),
};
const IMPORTS = [
  ['ndcg', '@rec/metrics'],
  ['leaveOneOut', '@rec/data'],
  ['gbce', '@rec/losses'],
  ['SASRec', '@rec/models'],
  ['fromBytes', '@rec/models'],
];

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
const show = (bytes: number): string =>
  bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${Math.ceil(bytes / 1e3)} kB`;
const row = (...cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

function installedBytes(project: Project, scope = ''): number {
  const within = join(project.folder, 'node_modules', scope);
  const files = installed(project).filter((entry) => entry.isFile() && entry.parentPath.startsWith(within));
  return sum(files.map(({ parentPath, name }) => statSync(join(parentPath, name)).size));
}

/** The chunks that a page loads before it runs. */
function eagerChunks(outputs: Metafile['outputs'], path: string): string[] {
  const imports = outputs[path].imports.filter(({ kind, external }) => kind === 'import-statement' && !external);
  return [path, ...imports.flatMap((imported) => eagerChunks(outputs, imported.path))];
}

/** Minified and gzipped: what is loaded at once, and in all. */
async function bundledBytes({ folder }: Project, contents: string, external: string[] = []): Promise<number[]> {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: folder },
    absWorkingDir: folder,
    outdir: 'out',
    external,
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    metafile: true,
    write: false,
  });
  const eager = eagerChunks(metafile.outputs, 'out/stdin.js').map((path) => basename(path));
  const atOnce = outputFiles.filter(({ path }) => eager.includes(basename(path)));
  // A browser fetches only one of the two builds of the kernels, and this one is the smaller.
  const fetched = outputFiles.filter(({ path }) => !basename(path).startsWith('rec-relaxed'));
  return [atOnce, fetched].map((files) => sum(files.map((file) => gzipSync(file.contents).length)));
}

let project!: Project;
row('Installed', 'Tarballs', 'Our files', 'TensorFlow.js', 'In all');
row('-', '-:', '-:', '-:', '-:');
for (const [label, ids] of Object.entries(INSTALLS)) {
  project = await emptyProject();
  const files = ids.map((id) => tarballs[id]);
  await npm(['install', '--ignore-scripts', ...files], project.folder);
  const onDisk = ['@rec', '@tensorflow', ''].map((scope) => installedBytes(project, scope));
  row(label, ...[sum(files.map((file) => statSync(file).size)), ...onDisk].map(show));
}

console.log();
row('Import', 'Loaded at once', 'With the chunks loaded on demand', 'The same, less TensorFlow.js');
row('-', '-:', '-:', '-:');
for (const [name, from] of IMPORTS) {
  const source = `export { ${name} } from '${from}';`;
  const [, ours] = await bundledBytes(project, source, ['@tensorflow/*']);
  row(`\`${name}\``, ...[...(await bundledBytes(project, source)), ours].map(show));
}
