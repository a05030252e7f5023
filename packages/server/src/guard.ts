/** Who may ask: whoever has the token, whoever the application lets in, or programs on this machine. */
import bearerAuth from '@fastify/bearer-auth';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { BlockList, isIP } from 'node:net';
import { failureBody, sendFailure } from './errors';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Browsers resolve every name under .localhost to this machine themselves (RFC 6761). */
export function isLoopback(host: string): boolean {
  if (isIP(host)) return LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
  return /(^|\.)localhost\.?$/i.test(host);
}

/** The name in a Host header, without its port and the brackets of an IPv6 address. */
function nameIn(host = ''): string {
  const [, address, name] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(host) ?? [];
  return address ?? name ?? '';
}

/** Browsers say where a request comes from, and a page cannot change that. Other programs send neither header. */
function isFromAnotherPage({ method, headers }: FastifyRequest): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  if (headers['sec-fetch-site'] !== undefined) return /-site$/.test(headers['sec-fetch-site']);
  return headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host;
}

/** A browser sends anything but a form's kind of POST to another origin only if that origin's CORS headers allow it. */
function neededConsent({ method, headers }: FastifyRequest): boolean {
  return method !== 'POST' || /^application\/json\s*(;|$)/i.test(headers['content-type'] ?? '');
}

const OTHER_PAGE = 'A page of another site may not send this request.';

/** The Host matters because a page can point its own name at 127.0.0.1, and then counts as the same origin. */
function whyNotLocal(request: FastifyRequest): string | undefined {
  if (!isLoopback(nameIn(request.headers.host)) || !isLoopback(request.socket.remoteAddress ?? ''))
    return 'Without a token, this server answers only requests from its own machine whose Host is localhost or a loopback address. Set REC_TOKEN to use another name.';
  return isFromAnotherPage(request) ? OTHER_PAGE : undefined;
}

function refuseIf(app: FastifyInstance, why: (request: FastifyRequest) => string | undefined): void {
  app.addHook('onRequest', (request, reply, done) => {
    const reason = why(request);
    if (reason === undefined) done();
    else sendFailure(reply, 403, reason);
  });
}

export function allowLoopbackOnly(app: FastifyInstance): void {
  refuseIf(app, whyNotLocal);
}

/** The application may know people by a cookie, which a browser also sends with another site's form. */
export function refuseForeignForms(app: FastifyInstance): void {
  refuseIf(app, (request) => (isFromAnotherPage(request) && !neededConsent(request) ? OTHER_PAGE : undefined));
}

export async function requireToken(app: FastifyInstance, token: string): Promise<void> {
  await app.register(bearerAuth, {
    keys: [token],
    specCompliance: 'rfc6749', // the word Bearer may have any case
    verifyErrorLogLevel: 'debug',
    errorResponse: () =>
      failureBody(401, "This needs the header Authorization: Bearer, with the server's token.") as never,
  });
  app.addHook('onSend', (_, reply, payload, done) => {
    if (reply.statusCode === 401 && !reply.hasHeader('www-authenticate')) reply.header('www-authenticate', 'Bearer');
    done(null, payload);
  });
}
