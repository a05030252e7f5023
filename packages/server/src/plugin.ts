import { checkOptions } from '@rec/data/internal/options';
import type { Site } from '@rec/site';
import { Ajv } from 'ajv';
import type { FastifyInstance } from 'fastify';
import { statusOf, type CurrentModel } from './entries';
import { schemaError, sendBadInput, sendFailure } from './errors';
import { allowLoopbackOnly, refuseForeignForms, requireToken } from './guard';
import { LiveModel } from './live-model';
import { Metrics } from './metrics';
import { checkSource, PASSED_ON, SERVER_RULES, tokenOf, type ServerOptions } from './options';
import { WorkQueue } from './queue';
import { addOpenApi, addRoute, type Route } from './route';
import { addConsole } from './routes/console';
import { addCatalogueRoutes } from './routes/catalogue';
import { addFileRoutes } from './routes/file';
import { addDataRoutes, addExperimentRoutes, addListRoutes, addVersionRoutes } from './routes/site';
import { described, object, TEXT } from './schemas/build';
import { Trainer } from './trainer';

const DEFAULT_QUEUE = 256;
/** Fastify hands a plugin the options that were meant for `register` too. */
const REGISTER_RULES = { prefix: PASSED_ON, logLevel: PASSED_ON, logSerializers: PASSED_ON };

/** Fastify's defaults would convert a value of the wrong type and drop a misspelt field. */
function useExactJson(app: FastifyInstance): void {
  const ajv = new Ajv({ allowUnionTypes: true, verbose: true });
  app.setValidatorCompiler(({ schema }) => ajv.compile(schema));
  const parseJson = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  // Many clients name this type on a request that has no body, too.
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, text, done) =>
    text === '' ? done(null) : parseJson(request, text, done),
  );
  app.setSchemaErrorFormatter(schemaError);
  app.setErrorHandler(sendBadInput);
}

const HEALTH: Route = {
  method: 'GET',
  path: '/health',
  name: 'health',
  summary: 'Ready or not',
  answer: described('Ready.', object({ status: TEXT }, ['status'])),
  failures: { 503: 'The server is stopping.' },
  isOpen: true,
};

/** Ready from the start, as the routes exist only once the model has loaded, and until the server begins to close. */
function addHealth(app: FastifyInstance): void {
  let closing = false;
  app.addHook('preClose', async () => {
    closing = true;
  });
  addRoute(app, HEALTH, async ({ reply }) =>
    closing ? sendFailure(reply, 503, 'The server is stopping.') : { status: 'ok' },
  );
}

async function serveFile(
  app: FastifyInstance,
  options: ServerOptions,
  queue: WorkQueue,
  metrics: Metrics,
): Promise<CurrentModel> {
  const live = await LiveModel.open({ ...options, model: options.model! }, app.log);
  app.addHook('onClose', async () => {
    await queue.idle();
    await live.close();
  });
  addFileRoutes(app, live, queue, metrics);
  return async () => live.model;
}

async function serveSite(
  app: FastifyInstance,
  site: Site,
  schedule: string | undefined,
  queue: WorkQueue,
  metrics: Metrics,
): Promise<CurrentModel> {
  const trainer = new Trainer(app, site);
  if (schedule) trainer.schedule(schedule);
  const { model, version } = await site.serving();
  if (model) app.log.info({ database: site.name, model: model.name, version }, 'In service.');
  else app.log.warn({ database: site.name }, 'The site has no events yet.');
  app.addHook('onClose', () => queue.idle());
  addListRoutes(app, site, queue, metrics);
  addDataRoutes(app, site, metrics);
  addVersionRoutes(app, site, trainer, metrics);
  addExperimentRoutes(app, site);
  return async () => (await site.serving()).model;
}

/**
 * A Fastify plugin that serves a model file or a site: `app.register(recServer, { model: 'shop.safetensors', token, prefix: '/rec' })`.
 * Its hooks and settings stay within its own routes.
 */
export async function recServer(app: FastifyInstance, options: ServerOptions): Promise<void> {
  checkOptions<ServerOptions>('recServer', options, { ...SERVER_RULES, ...REGISTER_RULES });
  checkSource(options);
  const token = tokenOf(options);
  if (!token && !options.guard) {
    throw new RangeError(
      "recServer needs a token (or REC_TOKEN). If your application guards these routes itself, pass guard: 'application'. For this machine alone, pass guard: 'loopback'.",
    );
  }
  const queue = new WorkQueue(options.maxQueue ?? DEFAULT_QUEUE);
  app.server.on('connection', () => queue.noteConnection());

  useExactJson(app);
  if (options.guard === 'loopback') allowLoopbackOnly(app);
  else if (!token) refuseForeignForms(app);
  const metrics = new Metrics(app);
  await addOpenApi(app, token !== undefined);
  addHealth(app);
  addConsole(app);
  await app.register(async (guarded) => {
    if (token) await requireToken(guarded, token);
    const { site, train } = options;
    const current = site
      ? await serveSite(guarded, site, train, queue, metrics)
      : await serveFile(guarded, options, queue, metrics);
    addCatalogueRoutes(guarded, current, queue);
    metrics.gauge('rec_model_items', 'The size of the catalogue.', async () => statusOf(await current()).items);
    metrics.gauge('rec_queue_length', 'Requests that wait for the model.', () => queue.length);
    metrics.addRoute(guarded);
  });
}
