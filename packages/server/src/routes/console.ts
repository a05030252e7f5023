import type { FastifyInstance } from 'fastify';
import { createHash } from 'node:crypto';
import { consoleAssets } from '../console/assets';
import { pageHtml } from '../console/html';
import { HIDDEN } from '../route';

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The policy lets nothing run but the page's own script, and lets no other page frame it. */
function buildPage(): { html: string; policy: string } {
  const { script, style } = consoleAssets();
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

/** The page is the same for every shop, so it needs no token. It asks for one when a route does. */
export function addConsole(app: FastifyInstance): void {
  let page: ReturnType<typeof buildPage> | undefined;
  app.get('/', { schema: HIDDEN }, async (_, reply) => {
    page ??= buildPage();
    reply.type('text/html; charset=utf-8').header('content-security-policy', page.policy);
    return page.html;
  });
}
