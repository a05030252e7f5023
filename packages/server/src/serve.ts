import { checkOptions, rule, text } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import Fastify, { LogController, type FastifyInstance, type FastifyServerOptions } from 'fastify';
import { maxHeaderSize } from 'node:http';
import { drainOnClose } from './drain';
import { sendFailure } from './errors';
import { isLoopback } from './guard';
import { PASSED_ON, SHARED_RULES, tokenOf, type ServerOptions } from './options';
import { recServer } from './plugin';

export interface ServeOptions extends Omit<ServerOptions, 'guard'> {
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
/** How long a client may take to send a request. */
const REQUEST_MS = 30_000;

/** Fastify would answer 404 to a known route with the wrong method too, and only after reading the body. */
function explainMissingRoutes(app: FastifyInstance): void {
  app.addHook('onRequest', (request, reply, done) => {
    if (!request.is404) return done();
    const [url] = request.url.split('?');
    const allowed = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE']
      .filter((method) => app.findRoute({ method, url }))
      .join(', ');
    if (allowed) {
      reply.header('allow', allowed);
      sendFailure(reply, 405, `This route takes ${allowed}, not ${request.method}.`);
    } else {
      sendFailure(reply, 404, 'There is no such route. /openapi.json lists them.');
    }
  });
}

/** Starts a server with nothing but `recServer`. Its `listeningOrigin` is its address, and `close` lets requests finish. */
export async function serve(options: ServeOptions): Promise<FastifyInstance> {
  checkOptions('serve', options, { ...SHARED_RULES, port: PORT, host: text, logger: PASSED_ON });
  const { port = 3000, host = '127.0.0.1', logger = { stream: process.stderr }, ...own } = options;
  const token = tokenOf(own);
  if (!token && !isLoopback(host)) {
    throw new RangeError(
      `Other machines may reach ${show(host)}, so it needs a token. Set REC_TOKEN to a long secret, or listen on 127.0.0.1.`,
    );
  }
  const app = Fastify({
    logger,
    logController: new LogController({ disableRequestLogging: true }),
    requestTimeout: REQUEST_MS,
    http: { headersTimeout: REQUEST_MS, connectionsCheckingInterval: 1000 },
    routerOptions: { maxParamLength: maxHeaderSize }, // the site limits a name itself
    return503OnClosing: false,
    pluginTimeout: 0, // a large model takes its time to load
  });
  drainOnClose(app);
  explainMissingRoutes(app);
  try {
    await app.register(recServer, token ? own : { ...own, guard: 'loopback' });
    await app.listen({ port, host });
    return app;
  } catch (error) {
    await app.close();
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} of ${host} is in use. Choose another port.`, { cause: error });
  }
}
