import swagger from '@fastify/swagger';
import { checkOptions, checkValue } from '@rec/data/internal/options';
import { Ajv } from 'ajv';
import type { FastifyInstance } from 'fastify';
import { version } from '../package.json';
import { failureBody, schemaError, sendError } from './errors';
import { LiveModel } from './live-model';
import { Metrics } from './metrics';
import { PASSED_ON, SERVER_RULES, tokenOf, type ServerOptions } from './options';
import { WorkQueue } from './queue';
import { modelRoutes } from './routes/model';
import { addPage } from './routes/page';
import { failure, HEALTH_ANSWER } from './schemas';

const DEFAULT_QUEUE = 256;
/** Fastify hands a plugin the options that were meant for `register` too. */
const REGISTER_RULES = { prefix: PASSED_ON, logLevel: PASSED_ON, logSerializers: PASSED_ON };

/** Fastify's defaults would convert a value of the wrong type and drop a misspelt field, in requests and in answers. */
function useExactJson(app: FastifyInstance): void {
  const ajv = new Ajv({ allowUnionTypes: true, verbose: true });
  app.setValidatorCompiler(({ schema }) => ajv.compile(schema));
  app.setSerializerCompiler(() => (answer) => JSON.stringify(answer));
  app.removeContentTypeParser('text/plain');
  app.setSchemaErrorFormatter(schemaError);
  app.setErrorHandler(sendError);
}

async function addOpenApi(app: FastifyInstance, hasToken: boolean): Promise<void> {
  await app.register(swagger, {
    decorator: 'recOpenApi', // an application may have a `swagger` of its own
    openapi: {
      openapi: '3.1.0',
      info: { title: 'rec', description: 'Next-item recommendations.', version },
      components: hasToken ? { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } } : {},
    },
  });
  app.get('/openapi.json', { schema: { hide: true } }, async () => app.getDecorator<() => object>('recOpenApi')());
}

/** Ready from the start, as the routes exist only once the model has loaded, and until the server begins to close. */
function addHealth(app: FastifyInstance): void {
  let closing = false;
  app.addHook('preClose', async () => {
    closing = true;
  });
  const response = { 200: HEALTH_ANSWER, 503: failure('The server is stopping.') };
  app.get('/health', { schema: { operationId: 'health', summary: 'Ready or not', response } }, async (_, reply) =>
    closing ? reply.code(503).send(failureBody(503, 'The server is stopping.')) : { status: 'ok' },
  );
}

/**
 * A Fastify plugin that serves a model file: `app.register(recServer, { model: 'shop.safetensors', prefix: '/rec' })`.
 * Its hooks and settings stay within its own routes.
 */
export async function recServer(app: FastifyInstance, options: ServerOptions): Promise<void> {
  checkOptions<ServerOptions>('recServer', options, { ...SERVER_RULES, ...REGISTER_RULES });
  checkValue('recServer: model', options.model, SERVER_RULES.model);
  const token = tokenOf(options);
  const queue = new WorkQueue(options.maxQueue ?? DEFAULT_QUEUE);
  const live = await LiveModel.open(options, app.log);
  app.server.on('connection', () => queue.noteConnection());
  app.addHook('onClose', async () => {
    await queue.idle();
    await live.close();
  });

  useExactJson(app);
  const metrics = new Metrics(app, live, queue);
  await addOpenApi(app, token !== undefined);
  addHealth(app);
  addPage(app);
  await app.register(modelRoutes, { live, queue, metrics, token });
}
