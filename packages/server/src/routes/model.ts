/** The routes that tell something of the model. With a token, all of them need it. */
import type { Id } from '@rec/data';
import type { History, RankOptions, Recommendation, Recommender, RecommendOptions, SimilarOptions } from '@rec/models';
import type { FastifyInstance } from 'fastify';
import type { LiveModel } from '../live-model';
import type { Metrics } from '../metrics';
import type { WorkQueue } from '../queue';
import { addRoute } from '../route';
import type { Schema } from '../schemas/build';
import { LIST_ANSWER, RANK_BODY, RECOMMEND_BODY, SEARCH_ANSWER, SEARCH_QUERY, SIMILAR_BODY } from '../schemas/lists';
import type { ListEntry, ServedModel } from '../served-model';

const SEARCH_RESULTS = 20;

type RecommendBody = { history: History } & RecommendOptions;
type SimilarBody = { item: Id } & SimilarOptions;
type RankBody = { history: History; items: Id[] } & RankOptions;

interface Parts {
  live: LiveModel;
  queue: WorkQueue;
  metrics: Metrics;
}

function knowsAny(served: ServedModel, history: History, cart: Iterable<Id> = []): boolean {
  return [...history, ...cart].some((entry) => served.knows(typeof entry === 'object' ? entry.item : entry));
}

export function addModelRoutes(app: FastifyInstance, { live, queue, metrics }: Parts): void {
  function addListRoute<Body>(
    name: string,
    summary: string,
    body: Schema,
    list: (body: Body) => Promise<ListEntry[]>,
  ): void {
    const route = { method: 'POST', path: `/${name}`, name, summary, body, answer: LIST_ANSWER, queue } as const;
    addRoute<Body>(app, route, async (input) => ({ items: await list(input.body) }));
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

  const summary = `Up to ${SEARCH_RESULTS} items of the catalogue, by title or id`;
  addRoute(
    app,
    { method: 'GET', path: '/items', name: 'search', summary, query: SEARCH_QUERY, answer: SEARCH_ANSWER, queue },
    async ({ query: { q = '' } }) => ({ items: await queue.run(async () => live.served.search(q, SEARCH_RESULTS)) }),
  );

  const answer = { description: 'The metrics.', content: { 'text/plain': { schema: { type: 'string' } } } };
  addRoute(
    app,
    { method: 'GET', path: '/metrics', name: 'metrics', summary: 'Figures for Prometheus', answer },
    ({ reply }) => {
      reply.type(metrics.registry.contentType);
      return metrics.registry.metrics();
    },
  );
}
