// Every ts block of the manual is compiled against the built packages, and run. A block may use what the earlier blocks of
// its page declared or imported, and the files of sample-files.ts. Each page has a process and a folder to itself.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { blocksOf, PAGES, root } from './pages';
import { writeSampleFiles } from './sample-files';

/** The API reference is generated, and its blocks are signatures. */
const pages = PAGES.filter((page) => !/^docs\/api\b/.test(page))
  .map((page) => ({ page, blocks: blocksOf(page, ['ts', 'typescript']) }))
  .filter(({ blocks }) => blocks.length > 0);

const project = realpathSync(mkdtempSync(join(tmpdir(), 'rec-docs-')));
afterAll(() => rmSync(project, { recursive: true }));

/** The names that a top-level statement imports or declares. */
function namesIn(node: ts.Node): string[] {
  if (ts.isIdentifier(node)) return [node.text];
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(namesIn);
  if (ts.isImportDeclaration(node)) return node.importClause ? namesIn(node.importClause) : [];
  if (ts.isImportClause(node)) return [node.name, node.namedBindings].flatMap((part) => (part ? namesIn(part) : []));
  if ('elements' in node) return (node.elements as ts.Node[]).flatMap(namesIn);
  return 'name' in node && node.name ? namesIn(node.name as ts.Node) : [];
}

/** Makes each block a module that keeps the page's line numbers, and imports from the latest block that has each name. */
function writeModules({ page, blocks }: (typeof pages)[number]): string[] {
  const folder = join(project, page);
  mkdirSync(folder, { recursive: true });
  writeSampleFiles(folder);
  const owners = new Map<string, number>();
  return blocks.map(({ code, line }) => {
    const own = ts.createSourceFile('block.ts', code, ts.ScriptTarget.Latest).statements.flatMap(namesIn);
    own.forEach((name) => owners.set(name, line));
    const links = [...owners].map(([name, owner]) =>
      owner === line ? `export { ${name} as $${name} };` : `import { $${name} as ${name} } from './${owner}.js';`,
    );
    const file = join(folder, `${line}.ts`);
    writeFileSync(file, `${'\n'.repeat(line)}${code}\n${links.join('\n')}\n`);
    return file;
  });
}

let diagnostics: readonly ts.Diagnostic[];

beforeAll(() => {
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  symlinkSync(join(root, 'node_modules'), join(project, 'node_modules'), 'junction');
  const program = ts.createProgram(pages.flatMap(writeModules), {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    skipLibCheck: true,
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
  });
  diagnostics = ts.getPreEmitDiagnostics(program);
  program.emit();
});

test('the blocks pass the type checker', () => {
  expect(pages.map(({ page }) => page)).toContain('README.md');
  const host = { getCurrentDirectory: () => project, getCanonicalFileName: String, getNewLine: () => '\n' };
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

// A failure quotes the process's standard error, where each block is a file named after its line.
test.concurrent.each(pages)('the blocks of $page run', async ({ page, blocks }) => {
  const script = blocks.map(({ line }) => `await import('./${line}.js');`).join(' ');
  await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], {
    cwd: join(project, page),
    env: { ...process.env, REC_CACHE_DIR: project, REC_MIRROR: 'no downloads in tests' },
    timeout: 100_000,
  });
});
