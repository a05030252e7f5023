// What the manual points to exists: files, headings, scripts and flags.
import GithubSlugger from 'github-slugger';
import type { Token } from 'marked';
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { blocksOf, PAGES, root, tokensOf } from './pages';

function remembered<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key)!;
}

const plainText = (token: Token): string => token.tokens?.map(plainText).join('') ?? token.text ?? '';

const anchorsOf = remembered((page) => {
  const slugger = new GithubSlugger();
  return tokensOf(page).flatMap((token) => (token.type === 'heading' ? [slugger.slug(plainText(token))] : []));
});

function resolves(page: string, href: string): boolean {
  const [path, anchor] = decodeURI(href).split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

const flagsIn = (text: string): string[] => text.match(/(?<=\s)--[a-z][\w-]*/g) ?? [];

/** None, if there is no such command. */
const flagsOf = remembered((command) => {
  const help = ['packages/cli/bin/rec.js', 'help', command];
  return flagsIn(spawnSync(process.execPath, help, { cwd: root, encoding: 'utf8' }).stdout);
});

function shellMistakes(code: string): string[] {
  const text = code.replace(/\\\n/g, ' ').replace(/(^|\s)#.*/g, '');
  const scripts = text.match(/(?<=\btsx )(examples|bench)\/\S+/g) ?? [];
  const calls = [...text.matchAll(/(?:^|\s)rec ([a-z]+)([^\n|&;]*)/g)];
  return [
    ...scripts.filter((script) => !existsSync(join(root, script))),
    ...calls.flatMap(([, command, rest]) =>
      flagsIn(`${rest} --help`)
        .filter((flag) => !flagsOf(command).includes(flag))
        .map((flag) => `rec ${command} ${flag}`),
    ),
  ];
}

test('relative links and their anchors resolve', () => {
  const links = PAGES.flatMap((page) =>
    tokensOf(page).flatMap(({ href }) => (href && !/^[a-z]+:/.test(href) ? [[page, href]] : [])),
  );
  expect(links).toContainEqual(['README.md', 'docs/models.md']);
  expect(links.filter(([page, href]) => !resolves(page, href))).toEqual([]);
  expect(['nowhere.md', 'docs/models.md#nowhere', '#nowhere'].some((href) => resolves('README.md', href))).toBe(false);
});

test('the commands, flags and scripts of shell blocks exist', () => {
  const mistakes = PAGES.flatMap((page) =>
    blocksOf(page, ['sh', 'bash']).flatMap(({ code, line }) => shellMistakes(code).map((m) => `${page}:${line} ${m}`)),
  );
  expect(mistakes).toEqual([]);
  expect(shellMistakes('npx rec train a.csv --out b --epoch 3\nrec fit a.csv\nnpx tsx examples/none.ts')).toEqual([
    'examples/none.ts',
    'rec train --epoch',
    'rec fit --help',
  ]);
});
