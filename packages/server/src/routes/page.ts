import type { FastifyInstance } from 'fastify';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { pageHtml } from '../page/html';

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The paths hold in src/routes and in dist/node alike. The policy lets nothing run but the page's own script. */
async function buildPage(): Promise<{ html: string; policy: string }> {
  const script = await readFile(new URL('../../dist/page/script.js', import.meta.url), 'utf8');
  const style = await readFile(new URL('../../dist/page/style.css', import.meta.url), 'utf8');
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return { html: pageHtml(script, style), policy: policy.join('; ') };
}

/** The page is the same for every model, so it needs no token. It asks for one when a route does. */
export function addPage(app: FastifyInstance): void {
  let page: ReturnType<typeof buildPage> | undefined;
  app.get('/', { schema: { hide: true } }, async (_, reply) => {
    page ??= buildPage();
    const { html, policy } = await page;
    reply.type('text/html; charset=utf-8').header('content-security-policy', policy);
    return html;
  });
}
