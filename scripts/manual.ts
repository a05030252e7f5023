import { marked } from 'marked';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './workspace';

/** The code of a page's first fenced block that holds this text, so that a check runs what the manual says. */
export function codeBlockWith(page: string, text: string): string {
  for (const token of marked.lexer(readFileSync(join(root, page), 'utf8')))
    if (token.type === 'code' && token.text.includes(text)) return token.text;
  throw new Error(`No code block of ${page} has ${text}.`);
}
