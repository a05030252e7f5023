/** The routes that are particular to a model file. */
import type { History, PageOptions, RecommendOptions } from '@rec/models';
import type { FastifyInstance } from 'fastify';
import { listEntries, statusOf, type ListEntry } from '../entries';
import { checkPageSize } from '../limits';
import type { LiveModel } from '../live-model';
import type { Metrics } from '../metrics';
import type { WorkQueue } from '../queue';
import { addRoute, get, post } from '../route';
import { LIST, PAGE, STATUS } from '../schemas/answers';
import { PAGE_BODY, RECOMMEND_BODY } from '../schemas/requests';

/** A request with more events or entries than this is scored alone, so that a batch is never long. */
const MOST_IN_LIGHT_REQUEST = 500;

type RecommendBody = { history: History } & RecommendOptions;

function isLight({ history, cart = [], k = 10, offset = 0, explain, promote }: RecommendBody): boolean {
  return !promote && history.length + [...cart].length + offset + k * (explain ? 20 : 1) <= MOST_IN_LIGHT_REQUEST;
}

export function addFileRoutes(app: FastifyInstance, live: LiveModel, queue: WorkQueue, metrics: Metrics): void {
  let lists = 0;
  let fallbacks = 0;

  function knowsAny({ history, cart = [] }: RecommendBody): boolean {
    return [...cart, ...history].some((entry) => live.knows(typeof entry === 'object' ? entry.item : entry));
  }

  /** A batch costs less for each history, and gives the lists that single calls would. */
  async function recommendAll(bodies: RecommendBody[]): Promise<ListEntry[][]> {
    const calls = bodies.map(({ history, ...options }) => ({ history, options }));
    const histories = calls.map(({ history }) => history);
    const made = await live.model.recommendMany(histories, (index) => calls[index].options);
    lists += bodies.length;
    fallbacks += bodies.filter((body) => !knowsAny(body)).length;
    return made.map((list) => listEntries(live.model, list));
  }

  addRoute<RecommendBody>(
    app,
    { ...post('recommend', 'What comes after a history', RECOMMEND_BODY, LIST), queue },
    async ({ body }) => ({
      items: await (isLight(body)
        ? queue.runBatched(body, recommendAll)
        : queue.run(async () => (await recommendAll([body]))[0])),
    }),
  );
  addRoute<{ history: History } & PageOptions>(
    app,
    { ...post('page', 'Several shelves with no repeats', PAGE_BODY, PAGE), queue },
    async ({ body: { history, ...options } }) => {
      checkPageSize(options);
      const shelves = await queue.run(() => live.model.page(history, options));
      return { shelves: shelves.map(({ kind, items }) => ({ kind, items: listEntries(live.model, items) })) };
    },
  );
  addRoute(app, get('serving', 'The model in service', STATUS), async () => statusOf(live.model));

  metrics.counter('rec_lists_total', 'Lists that /recommend gave.', () => lists);
  metrics.counter('rec_fallbacks_total', 'Those of them for a history and cart with no known item.', () => fallbacks);
  metrics.gauge('rec_fallback_ratio', 'Their share, since the start.', () => fallbacks / (lists || 1));
  metrics.gauge('rec_model_age_seconds', 'Since its file was written.', () => (Date.now() - live.writtenAt) / 1000);
  metrics.counter('rec_reloads_total', 'Changes of a file that went into service.', () => live.reloads.ok);
  metrics.counter('rec_reload_failures_total', 'Files that were refused.', () => live.reloads.failed);
}
