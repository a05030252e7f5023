/** Reads the public API from the built types: what each entry exports, and every type that those exports reach. */
import { join } from 'node:path';
import ts from 'typescript';
import { entriesOf, packages, type Entry, type Package } from '../workspace';

export interface Declared {
  name: string;
  /** Its doc comment. */
  summary: string;
  /** Its declaration, with the comments of its members. */
  code: string;
  /** The declarations that it names. */
  uses: Declared[];
  /** The id of the package that declares it, or for one that is not exported, of the first that reaches it. */
  page: string;
  /** How it is exported, if that is not as declared and everywhere. */
  notes: string[];
}

export interface PackageApi {
  entries: { specifier: string; exports: Declared[] }[];
  /** Reached from the exports, without being exported. */
  unexported: Declared[];
}

const publicEntries = (pkg: Package): Entry[] =>
  entriesOf(pkg).filter(({ specifier }) => !specifier.includes('/internal'));
const typesFile = ({ folder }: Package, module: string): string => join(folder, 'dist', 'types', `${module}.d.ts`);
const byName = (a: { name: string }, b: { name: string }): number => a.name.localeCompare(b.name, 'en');

function createProgram(): ts.Program {
  const files = (pkg: Package, { module, browserModule = module }: Entry): string[] =>
    [module, browserModule].map((name) => typesFile(pkg, name));
  const paths = Object.fromEntries(
    packages.flatMap((pkg) => entriesOf(pkg).map((entry) => [entry.specifier, files(pkg, entry)])),
  );
  // Classic resolution does not look in node_modules, so the types of tfjs are never read.
  const options = { paths, noLib: true, types: [], moduleResolution: ts.ModuleResolutionKind.Classic };
  return ts.createProgram(Object.values(paths).flat(), options);
}

const program = createProgram();
const checker = program.getTypeChecker();

function exportsOf(file: string): ts.Symbol[] {
  const source = program.getSourceFile(file);
  if (!source) throw new Error(`${file} is missing. Run npm run build.`);
  return checker.getExportsOfModule(checker.getSymbolAtLocation(source)!).sort(byName);
}

function original(symbol: ts.Symbol): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

function statementsOf({ declarations = [] }: ts.Symbol): ts.Node[] {
  const nodes = declarations.map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node));
  return nodes.filter((node) => node.parent && ts.isSourceFile(node.parent));
}

function namedIn(node: ts.Node): ts.Symbol[] {
  const found: ts.Symbol[] = [];
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  if (symbol && statementsOf(original(symbol)).length > 0) found.push(original(symbol));
  node.forEachChild((child) => void found.push(...namedIn(child)));
  return found;
}

function codeOf(statement: ts.Node): string {
  const members = ts.isClassDeclaration(statement) ? statement.members : [];
  return [...members]
    .filter((member) => ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private)
    .reduce((code, member) => code.replace(member.getFullText(), ''), statement.getText())
    .replace(/^declare (?!const )/, '');
}

function describe(symbol: ts.Symbol, page: string): Declared {
  const summary = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  const tags = symbol.getJsDocTags(checker).map(({ name, text }) => `@${name} ${ts.displayPartsToString(text)}`);
  const code = statementsOf(symbol).map(codeOf).join('\n');
  return { name: symbol.name, summary: [summary, ...tags].join('\n\n'), code, uses: [], page, notes: [] };
}

export function readApi(): Map<Package, PackageApi> {
  const known = new Map<ts.Symbol, Declared>();
  const isOwn = (symbol: ts.Symbol, { id }: Package): boolean =>
    symbol.declarations![0].getSourceFile().fileName.includes(`/packages/${id}/dist/`);

  function listExports(pkg: Package, { module, browserModule = module }: Entry): Declared[] {
    const inBrowsers = exportsOf(typesFile(pkg, browserModule)).map(({ name }) => name);
    return exportsOf(typesFile(pkg, module)).map((alias) => {
      const symbol = original(alias);
      const declared = { ...describe(symbol, pkg.id), name: alias.name };
      if (symbol.flags & ts.SymbolFlags.Value && alias.declarations?.some(ts.isTypeOnlyExportDeclaration))
        declared.notes.push('Only the type is exported.');
      if (!inBrowsers.includes(alias.name)) declared.notes.push('Node only.');
      if (isOwn(symbol, pkg)) known.set(symbol, declared);
      return declared;
    });
  }

  const api = new Map<Package, PackageApi>();
  for (const pkg of packages) {
    const entries = publicEntries(pkg).map((entry) => ({
      specifier: entry.specifier,
      exports: listExports(pkg, entry),
    }));
    if (entries.length > 0) api.set(pkg, { entries, unexported: [] });
  }
  // A Map's iterator also visits what is added on the way.
  for (const [symbol, declared] of known) {
    const { unexported } = api.get(packages.find(({ id }) => id === declared.page)!)!;
    for (const used of new Set(statementsOf(symbol).flatMap(namedIn))) {
      if (!known.has(used)) {
        known.set(used, describe(used, declared.page));
        unexported.push(known.get(used)!);
      }
      if (used !== symbol) declared.uses.push(known.get(used)!);
    }
  }
  for (const { unexported } of api.values()) unexported.sort(byName);
  return api;
}
