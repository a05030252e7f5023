/**
 * Writes packages/NAME/dist/types. One compiler run declares every package, and each one's declarations are then bundled
 * for ESM and for CommonJS. Nothing is type-checked here: `npm run typecheck` does that.
 */
import { rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { rollup, type Plugin } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import ts from 'typescript';
import { commentOptions } from './option-comments';
import { scratchFolder } from './run';
import { entriesOf, packages, root, type Package } from './workspace';

/** The protected members that are API. The others serve our own subclasses alone. */
const SUBCLASS_HOOKS = ['count', 'createEncoder', 'createScorer', 'defaults', 'paper'];

function isInternalHook(member: ts.ClassElement): member is ts.ClassElement & { name: ts.Identifier } {
  const isProtected = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Protected;
  return Boolean(
    isProtected && member.name && ts.isIdentifier(member.name) && !SUBCLASS_HOOKS.includes(member.name.text),
  );
}

/** Declares each internal hook as private, once, so that the compiler still refuses a subclass that reuses its name. */
function hideHooks(checker: ts.TypeChecker): ts.TransformerFactory<ts.SourceFile | ts.Bundle> {
  const { factory } = ts;
  const hide = (declared: ts.ClassDeclaration): ts.ClassDeclaration => {
    const [base] = checker.getTypeAtLocation(ts.getOriginalNode(declared)).getBaseTypes() ?? [];
    const members = declared.members.flatMap((member): ts.ClassElement[] => {
      if (!isInternalHook(member)) return [member];
      if (base?.getProperty(member.name.text)) return [];
      const modifiers = factory.createModifiersFromModifierFlags(ts.ModifierFlags.Private);
      return [factory.createPropertyDeclaration(modifiers, member.name.text, undefined, undefined, undefined)];
    });
    const { modifiers, name, typeParameters, heritageClauses } = declared;
    return factory.updateClassDeclaration(declared, modifiers, name, typeParameters, heritageClauses, members);
  };
  return (context) => (file) =>
    ts.visitEachChild(file, (node) => (ts.isClassDeclaration(node) ? hide(node) : node), context);
}

function declare(outDir: string): ts.Program {
  const entries = packages.flatMap((pkg) =>
    entriesOf(pkg).map(({ specifier, module }) => [specifier, [join(pkg.folder, 'src', `${module}.ts`)]]),
  );
  const paths: Record<string, string[]> = Object.fromEntries(entries);
  const { config } = ts.readConfigFile(join(root, 'tsconfig.base.json'), ts.sys.readFile);
  const program = ts.createProgram(Object.values(paths).flat(), {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
    paths,
    outDir,
    rootDir: join(root, 'packages'),
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    stripInternal: true,
  });
  const transformers = { afterDeclarations: [hideHooks(program.getTypeChecker()), commentOptions(program)] };
  const { diagnostics } = program.emit(undefined, undefined, undefined, true, transformers);
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
  return program;
}

/** The bundler turns `export type { SomeClass }` into the export of a value, which does not exist at run time. */
function keepTypeOnly(program: ts.Program, pkg: Package): Plugin {
  const checker = program.getTypeChecker();
  const typeOnly = entriesOf(pkg)
    .map(({ module }) => checker.getSymbolAtLocation(program.getSourceFile(join(pkg.folder, 'src', `${module}.ts`))!)!)
    .flatMap((module) => checker.getExportsOfModule(module))
    .filter(({ declarations }) => declarations?.some(ts.isTypeOnlyExportDeclaration))
    .map(({ name }) => name);
  const mark = (specifier: string): string =>
    typeOnly.includes(specifier.split(' as ').at(-1)!) ? `type ${specifier}` : specifier;
  return {
    name: 'keep-type-only',
    renderChunk: (code) =>
      code.replace(/(?<=^export \{ ).*?(?= \})/gm, (list) => list.split(', ').map(mark).join(', ')),
  };
}

/** Types follow the Node side of a package's `#platform`. */
function resolveImports({ manifest }: Package, folder: string): Plugin {
  return {
    name: 'resolve-imports',
    resolveId: (id) => manifest.imports?.[id] && join(folder, manifest.imports[id].node.replace(/\.ts$/, '.d.ts')),
  };
}

async function bundle(pkg: Package, program: ts.Program, declarations: string): Promise<void> {
  const modules = entriesOf(pkg).flatMap(({ module, browserModule }) => [module, browserModule ?? module]);
  if (modules.length === 0) return;
  const build = await rollup({
    input: Object.fromEntries(modules.map((name) => [name, join(declarations, pkg.id, 'src', `${name}.d.ts`)])),
    external: (id) => !/^[.#]/.test(id) && !isAbsolute(id),
    treeshake: { moduleSideEffects: false },
    plugins: [
      resolveImports(pkg, join(declarations, pkg.id)),
      dts({ respectExternal: true }),
      keepTypeOnly(program, pkg),
    ],
    onwarn({ code, message }) {
      if (code !== 'UNUSED_EXTERNAL_IMPORT') throw new Error(`${pkg.manifest.name}: ${message}`);
    },
  });
  const dir = join(pkg.folder, 'dist', 'types');
  rmSync(dir, { recursive: true, force: true });
  for (const extension of ['d.ts', 'd.cts'])
    await build.write({ dir, entryFileNames: `[name].${extension}`, chunkFileNames: `shared-[hash].${extension}` });
}

const declarations = scratchFolder();
const program = declare(declarations);
for (const pkg of packages) await bundle(pkg, program, declarations);
