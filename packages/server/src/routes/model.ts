/** The routes that tell something of the model. With a token, all of them need it. */
import bearerAuth from '@fastify/bearer-auth';
import type { Id } from '@rec/data';
import type { History, RankOptions, Recommendation, Recommender, RecommendOptions, SimilarOptions } from '@rec/models';
import type { FastifyInstance, RouteShorthandOptions } from 'fastify';
import { failureBody } from '../errors';
import { LIMITS } from '../limits';
import type { LiveModel } from '../live-model';
import type { Metrics } from '../metrics';
import { OVERLOAD, type WorkQueue } from '../queue';
import { failure, LIST_ANSWER, RANK_BODY, RECOMMEND_BODY, SEARCH_ANSWER, SEARCH_QUERY, SIMILAR_BODY } from '../schemas';
import type { ListEntry, ServedModel } from '../served-model';

const SEARCH_RESULTS = 20;

type RecommendBody = { history: History } & RecommendOptions;
type SimilarBody = { item: Id } & SimilarOptions;
type RankBody = { history: History; items: Id[] } & RankOptions;

interface Parts {
  live: LiveModel;
  queue: WorkQueue;
  metrics: Metrics;
  token?: string;
}

function knowsAny(served: ServedModel, history: History, cart: Iterable<Id> = []): boolean {
  return [...history, ...cart].some((entry) => served.knows(typeof entry === 'object' ? entry.item : entry));
}

async function requireToken(app: FastifyInstance, token: string): Promise<void> {
  await app.register(bearerAuth, {
    keys: [token],
    specCompliance: 'rfc6749', // the word Bearer may have any case
    verifyErrorLogLevel: 'debug',
    errorResponse: () =>
      failureBody(401, "This needs the header Authorization: Bearer, with the server's token.") as never,
  });
  app.addHook('onSend', (_, reply, payload, done) => {
    if (reply.statusCode === 401) reply.header('www-authenticate', 'Bearer');
    done(null, payload);
  });
}

export async function modelRoutes(app: FastifyInstance, { live, queue, metrics, token }: Parts): Promise<void> {
  if (token) await requireToken(app, token);
  const security = token ? [{ token: [] }] : undefined;
  const unauthorized = token ? { 401: failure('The token is missing or wrong.') } : {};
  const refusals = {
    400: failure('The request is wrong, and the message says how.'),
    503: failure('The server is past its capacity, or is stopping.'),
    ...unauthorized,
  };

  function addListRoute<Body>(
    name: string,
    summary: string,
    body: object,
    answer: (body: Body) => Promise<ListEntry[]>,
  ): void {
    const response = {
      200: LIST_ANSWER,
      ...refusals,
      413: failure('The body is too large.'),
      415: failure('Not JSON.'),
    };
    const options: RouteShorthandOptions = {
      schema: { operationId: name, summary, body, response, security },
      bodyLimit: LIMITS.bodyBytes,
      onRequest: (_request, _reply, done) => done(queue.isFull ? OVERLOAD : undefined), // before the body is read
    };
    app.post(`/${name}`, options, async (request) => ({ items: await answer(request.body as Body) }));
  }

  /** A batch costs less for each history, and gives the lists that single calls would. */
  async function recommendAll(bodies: RecommendBody[]): Promise<ListEntry[][]> {
    const { served } = live;
    const calls = bodies.map(({ history, ...options }) => ({ history, options }));
    const histories = calls.map(({ history }) => history);
    const lists = await served.model.recommendMany(histories, (index) => calls[index].options);
    for (const { history, cart } of bodies) metrics.countList(!knowsAny(served, history, cart));
    return lists.map((list) => served.describe(list));
  }

  /** The model is the one in service when the request's turn comes. */
  function inTurn(call: (model: Recommender) => Promise<Recommendation[]>): Promise<ListEntry[]> {
    return queue.run(async () => {
      const { served } = live;
      return served.describe(await call(served.model));
    });
  }

  addListRoute<RecommendBody>('recommend', 'What comes after a history', RECOMMEND_BODY, (body) =>
    queue.runBatched(body, recommendAll),
  );
  addListRoute<SimilarBody>('similar', 'Items like one item', SIMILAR_BODY, ({ item, ...options }) =>
    inTurn((model) => model.similar(item, options)),
  );
  addListRoute<RankBody>(
    'rank',
    'The given items, in order for a history',
    RANK_BODY,
    ({ history, items, ...options }) => inTurn((model) => model.rank(history, items, options)),
  );

  const search = {
    operationId: 'search',
    summary: `Up to ${SEARCH_RESULTS} items of the catalogue, by title or id`,
    querystring: SEARCH_QUERY,
    response: { 200: SEARCH_ANSWER, ...refusals },
    security,
  };
  app.get<{ Querystring: { q?: string } }>('/items', { schema: search }, async ({ query: { q = '' } }) => ({
    items: await queue.run(async () => live.served.search(q, SEARCH_RESULTS)),
  }));

  const text = { description: 'The metrics.', content: { 'text/plain': { schema: { type: 'string' } } } };
  const figures = {
    operationId: 'metrics',
    summary: 'Figures for Prometheus',
    response: { 200: text, ...unauthorized },
    security,
  };
  app.get('/metrics', { schema: figures }, async (_, reply) => {
    reply.type(metrics.registry.contentType);
    return metrics.registry.metrics();
  });
}
