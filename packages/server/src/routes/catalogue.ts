/** The routes that need only the model in service, whether it comes from a file or from a site. */
import type { Id } from '@rec/data';
import type { History, RankOptions, Recommendation, Recommender, SimilarOptions } from '@rec/models';
import type { FastifyInstance } from 'fastify';
import { catalogueEntry, listEntries, type CatalogueEntry, type CurrentModel, type ListEntry } from '../entries';
import type { WorkQueue } from '../queue';
import { addRoute, post } from '../route';
import { ITEMS, LIST } from '../schemas/answers';
import { DETAILS_BODY, RANK_BODY, SEARCH_QUERY, SIMILAR_BODY } from '../schemas/requests';
import { searchItems } from '../search';

const SEARCH_RESULTS = 20;

export function addCatalogueRoutes(app: FastifyInstance, current: CurrentModel, queue: WorkQueue): void {
  /** The model is the one in service when the request's turn comes. */
  function inTurn(call: (model: Recommender) => Promise<Recommendation[]>): Promise<{ items: ListEntry[] }> {
    return queue.run(async () => {
      const model = await current();
      if (!model) throw new RangeError('The site has no events yet, so it knows no items.');
      const list = await call(model);
      return { items: listEntries(model.trained ? model : await current(), list) };
    });
  }

  async function describe(ids: Id[]): Promise<{ items: CatalogueEntry[] }> {
    const model = await current();
    return { items: ids.map((id) => catalogueEntry(model, id)) };
  }

  addRoute<{ item: Id } & SimilarOptions>(
    app,
    { ...post('similar', 'Items like one item', SIMILAR_BODY, LIST), queue },
    ({ body: { item, ...options } }) => inTurn((model) => model.similar(item, options)),
  );
  addRoute<{ history: History; items: Id[] } & RankOptions>(
    app,
    { ...post('rank', 'The given items, in order for a history', RANK_BODY, LIST), queue },
    ({ body: { history, items, ...options } }) => inTurn((model) => model.rank(history, items, options)),
  );
  addRoute<{ items: Id[] }>(
    app,
    { ...post('details', 'The titles and attributes of items', DETAILS_BODY, ITEMS), path: '/items/details', queue },
    ({ body }) => queue.run(() => describe(body.items)),
  );
  const summary = `Up to ${SEARCH_RESULTS} items of the catalogue, by title or id`;
  addRoute(
    app,
    { method: 'GET', path: '/items', name: 'search', summary, query: SEARCH_QUERY, answer: ITEMS, queue },
    ({ query: { q = '' } }) =>
      queue.run(async () => {
        const model = await current();
        return describe(model ? await searchItems(model, q, SEARCH_RESULTS) : []);
      }),
  );
}
