import swagger from '@fastify/swagger';
import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { version } from '../package.json';
import { sendError } from './errors';
import { LIMITS } from './limits';
import { OVERLOAD, type WorkQueue } from './queue';
import { failure, type Schema } from './schemas/build';

/** What a route takes and gives. Checking and the OpenAPI file both come from it. */
export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** A last part such as `:id` takes the rest of the path, however long. */
  path: string;
  name: string;
  summary: string;
  body?: Schema;
  bodyBytes?: number;
  /** The library checks this body itself, in better words, so its schema only documents it. */
  isCheckedByCall?: boolean;
  query?: Schema;
  answer: Schema;
  /** The meanings of the statuses that are particular to this route. */
  failures?: Record<number, string>;
  /** While this queue is full, a request is refused before its body is read. */
  queue?: WorkQueue;
  /** It is the same for every shop, so it needs no token. */
  isOpen?: boolean;
}

export const get = (name: string, summary: string, answer: Schema): Route => ({
  method: 'GET',
  path: `/${name}`,
  name,
  summary,
  answer,
});

export const post = (name: string, summary: string, body: Schema, answer: Schema): Route => ({
  ...get(name, summary, answer),
  method: 'POST',
  body,
});

export interface Input<Body> {
  body: Body;
  query: Record<string, string | undefined>;
  /** The part of the path that stands for an id or a name. */
  id: string;
  reply: FastifyReply;
}

const PARAMETER = /:(\w+)/;
const LAST_PARAMETER = /:\w+$/;

/** An application's own @fastify/swagger sees these routes too, and may expect other kinds of schema. */
export const HIDDEN: FastifySchema = { hide: true };

const routeOf = (config: unknown): Route | undefined => (config as { rec?: Route } | undefined)?.rec;

/** The path as it was declared, which holds nobody's id. */
export function declaredPath({ routeOptions: { url = '', config } }: FastifyRequest): string {
  return url.replace(/\*$/, LAST_PARAMETER.exec(routeOf(config)?.path ?? '')?.[0] ?? '');
}

/** In an application that logs each request, these take the place of the address that was asked for. */
const WITHOUT_IDS = {
  req: (request: FastifyRequest) => ({ method: request.method, url: declaredPath(request) }),
};

export function addRoute<Body = undefined>(
  app: FastifyInstance,
  route: Route,
  handle: (input: Input<Body>) => Promise<unknown>,
): void {
  const { method, path, body, query, queue } = route;
  app.route<{ Params: Record<string, string>; Querystring: Input<Body>['query'] }>({
    method,
    url: path.replace(LAST_PARAMETER, '*'),
    config: { rec: route } as object,
    schema: { ...HIDDEN, ...(body && !route.isCheckedByCall && { body }), ...(query && { querystring: query }) },
    bodyLimit: route.bodyBytes ?? LIMITS.bodyBytes,
    ...(PARAMETER.test(path) && { logSerializers: WITHOUT_IDS }),
    onRequest: (request, reply, done) => (queue?.isFull ? void sendError(OVERLOAD, request, reply) : done()),
    preValidation: (request, _, done) => {
      request.body ??= {}; // a request whose fields are all optional needs no body
      done();
    },
    handler: (request, reply) =>
      handle({
        body: request.body as Body,
        query: request.query,
        id: Object.values(request.params).at(-1)!,
        reply,
      }).catch((error) => sendError(error, request, reply)),
  });
}

function operationOf(route: Route, hasToken: boolean): FastifySchema {
  const { name, summary, body, query, answer, isOpen } = route;
  const parameter = PARAMETER.exec(route.path)?.[1];
  const failures = {
    ...((body || query || parameter) && { 400: 'The request is wrong, and the message says how.' }),
    ...(hasToken && !isOpen && { 401: 'The token is missing or wrong.' }),
    ...(!hasToken && { 403: 'The request comes from another machine or site.' }),
    ...(body && { 413: 'The body is too large.', 415: 'Not JSON.' }),
    ...(route.queue && { 503: 'The server is past its capacity.' }),
    ...route.failures,
  };
  const refusals = Object.entries(failures).map(([status, meaning]) => [status, failure(meaning)]);
  return {
    operationId: name,
    summary,
    ...(body && { body }),
    ...(query && { querystring: query }),
    ...(parameter && { params: { type: 'object', properties: { [parameter]: { type: 'string' } } } }),
    response: { 200: answer, ...Object.fromEntries(refusals) },
    ...(hasToken && !isOpen && { security: [{ token: [] }] }),
  };
}

/** Describes the routes that are added after it. */
export async function addOpenApi(app: FastifyInstance, hasToken: boolean): Promise<void> {
  const components = hasToken ? { securitySchemes: { token: { type: 'http', scheme: 'bearer' } as const } } : {};
  await app.register(swagger, {
    decorator: 'recOpenApi', // an application may have a `swagger` of its own
    openapi: {
      openapi: '3.1.0',
      info: { title: 'rec', description: 'Recommendations.', version },
      components: { ...components },
    },
    transform: ({ url, route: { config } }) => {
      const route = routeOf(config);
      if (!route) return { url, schema: HIDDEN };
      return {
        url: url.replace(/\*$/, LAST_PARAMETER.exec(route.path)?.[0] ?? ''),
        schema: operationOf(route, hasToken),
      };
    },
    // The components that it gathers are the application's shared schemas, which are not ours to show.
    transformObject: (made) => ('openapiObject' in made ? { ...made.openapiObject, components } : {}),
  });
  app.get('/openapi.json', { schema: HIDDEN }, async () => app.getDecorator<() => object>('recOpenApi')());
}
