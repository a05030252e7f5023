import { marked, type Token } from 'marked';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(__dirname, '../..');

const inDocs = readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' }).map((name) => `docs/${name}`);
const inPackages = readdirSync(join(root, 'packages')).map((name) => `packages/${name}/README.md`);

/** Every page of the manual, by its path from the root. */
export const PAGES = ['README.md', 'CONTRIBUTING.md', 'examples/README.md', ...inDocs, ...inPackages].filter(
  (page) => page.endsWith('.md') && existsSync(join(root, page)),
);

const read = (page: string) => readFileSync(join(root, page), 'utf8');

/** The page's Markdown tokens in order, nested ones too. */
export function tokensOf(page: string): Token[] {
  const tokens: Token[] = [];
  marked.walkTokens(marked.lexer(read(page)), (token) => void tokens.push(token));
  return tokens;
}

/** The fenced blocks in these languages. `line` is that of the opening fence. */
export function blocksOf(page: string, languages: string[]): { code: string; line: number }[] {
  const source = read(page);
  let from = 0;
  return tokensOf(page).flatMap((token) => {
    if (token.type !== 'code' || !languages.includes(token.lang)) return [];
    from = source.indexOf(`\`\`\`${token.lang}\n`, from) + 1;
    return [{ code: token.text, line: source.slice(0, from).split('\n').length }];
  });
}
