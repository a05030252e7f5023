import GithubSlugger from 'github-slugger';
import type { Package } from '../workspace';
import type { Declared, PackageApi } from './declarations';

/** Names that differ only in case, such as `Split` and `split`, get numbered anchors in the order of their headings. */
export function anchorsOf(api: Map<Package, PackageApi>): Map<Declared, string> {
  return new Map(
    [...api.values()].flatMap(({ entries, unexported }) => {
      const slugger = new GithubSlugger();
      const all = [...entries.flatMap(({ exports }) => exports), ...unexported];
      return all.map((declared) => [declared, slugger.slug(declared.name)] as const);
    }),
  );
}

export function libraryPage({ id, manifest }: Package, api: PackageApi, anchors: Map<Declared, string>): string[] {
  const link = (to: Declared): string =>
    `[\`${to.name}\`](${to.page === id ? '' : `${to.page}.md`}#${anchors.get(to)})`;
  const section = ({ name, summary, notes, code, uses }: Declared): string[] => [
    `### \`${name}\``,
    [summary, ...notes].join(' ').trim(),
    `\`\`\`typescript\n${code}\n\`\`\``,
    uses.length > 0 ? `See ${uses.map(link).join(', ')}.` : '',
  ];
  return [
    `# ${manifest.name}`,
    `${manifest.description}.`,
    ...api.entries.flatMap(({ specifier, exports }) => [
      `## Exports of \`${specifier}\``,
      exports.map(link).join(' · '),
      ...exports.flatMap(section),
    ]),
    ...(api.unexported.length > 0 ? ['## Types that are not exported', ...api.unexported.flatMap(section)] : []),
  ];
}
