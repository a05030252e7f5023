import { checkOptions, rule, text } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import Fastify, { LogController, type FastifyInstance, type FastifyServerOptions } from 'fastify';
import { BlockList, isIP } from 'node:net';
import { failureBody } from './errors';
import { PASSED_ON, SERVER_RULES, tokenOf, type ServerOptions } from './options';
import { recServer } from './plugin';

export interface ServeOptions extends ServerOptions {
  /** Default 3000. With 0, the system picks a free one. */
  port?: number;
  /** Default '127.0.0.1'. Any address but a loopback one needs a token. */
  host?: string;
  /** Fastify's option of that name. Default: lines of JSON on standard error. Single requests are not logged. */
  logger?: FastifyServerOptions['logger'];
}

const PORT = rule(
  'a whole number from 0 to 65535',
  (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 65535,
);
/** How long a client may take to send a request, and how long closing waits for those in progress. */
const REQUEST_MS = 30_000;
const CLOSING_MS = 10_000;

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return isIP(host) ? loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4') : host === 'localhost';
}

/** Closing ends the connections that are idle at that moment. This ends each of the others once it has its answer. */
function closeConnectionsWhenDone(app: FastifyInstance): void {
  let deadline: NodeJS.Timeout | undefined;
  app.addHook('preClose', async () => {
    deadline = setTimeout(() => app.server.closeAllConnections(), CLOSING_MS).unref();
  });
  app.addHook('onSend', (_, reply, payload, done) => {
    if (deadline) reply.header('connection', 'close');
    done(null, payload);
  });
  app.addHook('onClose', async () => clearTimeout(deadline));
}

/** Fastify would answer 404 to a known route with the wrong method too, and only after reading the body. */
function explainMissingRoutes(app: FastifyInstance): void {
  app.addHook('onRequest', (request, reply, done) => {
    if (!request.is404) return done();
    const [url] = request.url.split('?');
    const allowed = ['GET', 'HEAD', 'POST'].filter((method) => app.findRoute({ method, url })).join(', ');
    if (allowed) {
      reply.header('allow', allowed);
      reply.code(405).send(failureBody(405, `This route takes ${allowed}, not ${request.method}.`));
    } else {
      reply.code(404).send(failureBody(404, 'There is no such route. /openapi.json lists them.'));
    }
  });
}

/** Starts a server with nothing but `recServer`. Its `listeningOrigin` is its address, and `close` lets requests finish. */
export async function serve(options: ServeOptions): Promise<FastifyInstance> {
  checkOptions('serve', options, { ...SERVER_RULES, port: PORT, host: text, logger: PASSED_ON });
  const { port = 3000, host = '127.0.0.1', logger = { stream: process.stderr }, ...own } = options;
  if (!tokenOf(own) && !isLoopback(host)) {
    throw new RangeError(
      `Other machines may reach ${show(host)}, so it needs a token. Set REC_TOKEN to a long secret, or listen on 127.0.0.1.`,
    );
  }
  const app = Fastify({
    logger,
    logController: new LogController({ disableRequestLogging: true }),
    requestTimeout: REQUEST_MS,
    http: { headersTimeout: REQUEST_MS, connectionsCheckingInterval: 1000 },
    pluginTimeout: 0, // a large model takes its time to load
  });
  closeConnectionsWhenDone(app);
  explainMissingRoutes(app);
  try {
    await app.register(recServer, own);
    await app.listen({ port, host });
    return app;
  } catch (error) {
    await app.close();
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} of ${host} is in use. Choose another port.`, { cause: error });
  }
}
