/**
 * Writes docs/api from the built types and from the definition of the command. The pages are both the reference and the
 * record of the public API: with --check nothing is written, and a page that would change is an error.
 */
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { createProgram } from '../../packages/cli/src/program';
import { scratchFolder } from '../run';
import { packages, root } from '../workspace';
import { commandPage } from './command-page';
import { readApi } from './declarations';
import { essentialsTable } from './essentials';
import { anchorsOf, libraryPage } from './library-page';
import { optionsPage } from './options-page';

const { values: flags } = parseArgs({ options: { check: { type: 'boolean' } } });

const api = readApi();
const anchors = anchorsOf(api);
const index = [
  '# API reference',
  '## The twenty that most programs need',
  essentialsTable(api, anchors),
  '[Model options](options.md) and [the flags of the command](cli.md) have a page each.',
  '## Everything',
  '`npm run api` writes these pages from the source, and CI fails if they are out of date, so a change to the public API always shows here.',
  [
    '| Package | Job |',
    '| - | - |',
    ...packages.map(({ id, manifest }) => `| [\`${manifest.name}\`](${id}.md) | ${manifest.description} |`),
  ].join('\n'),
];
const pages: Record<string, string[]> = { README: index, options: optionsPage(), cli: commandPage(createProgram()) };
for (const [pkg, declared] of api) pages[pkg.id] = libraryPage(pkg, declared, anchors);

const recorded = join(root, 'docs', 'api');
const fresh = scratchFolder();
const style = { ...(await resolveConfig(join(recorded, 'README.md'))), parser: 'markdown' };
for (const [name, paragraphs] of Object.entries(pages))
  writeFileSync(join(fresh, `${name}.md`), await format(paragraphs.join('\n\n'), style));

if (!flags.check) {
  rmSync(recorded, { recursive: true, force: true });
  cpSync(fresh, recorded, { recursive: true });
} else if (spawnSync('git', ['--no-pager', 'diff', '--no-index', recorded, fresh], { stdio: 'inherit' }).status !== 0) {
  console.error('\nThe public API differs from docs/api. If that is meant, run npm run api, and npx changeset.');
  process.exitCode = 1;
}
