/** The routes that are particular to a site. Each gives what the site's method of that meaning gives. */
import type { Id } from '@rec/data';
import type { Site } from '@rec/site';
import type { FastifyInstance } from 'fastify';
import { statusOf } from '../entries';
import { checkPageSize, LIMITS } from '../limits';
import type { Metrics } from '../metrics';
import type { WorkQueue } from '../queue';
import { addRoute, get, post, type Input, type Route } from '../route';
import * as answers from '../schemas/answers';
import * as requests from '../schemas/requests';
import type { Trainer } from '../trainer';

/** The type of one of a method's arguments. */
type Argument<Method extends Exclude<keyof Site, 'name'>, Place extends 0 | 1 = 0> = Parameters<Site[Method]>[Place];

const DOWN = { 503: 'The database cannot be used. Try again later.' };
const MISSING = { 404: 'There is none of that name or number.' };
const CONFLICT = { 409: "The request does not fit the site's present state." };

function addStored<Body>(app: FastifyInstance, route: Route, handle: (input: Input<Body>) => Promise<unknown>): void {
  addRoute(app, { ...route, failures: { ...DOWN, ...route.failures } }, handle);
}

export function addListRoutes(app: FastifyInstance, site: Site, queue: WorkQueue, metrics: Metrics): void {
  let lists = 0;
  let degraded = 0;

  async function inTurn<Shown extends { degraded?: true }>(show: () => Promise<Shown>): Promise<Shown> {
    const shown = await queue.run(show);
    lists++;
    if (shown.degraded) degraded++;
    return shown;
  }

  addRoute<Argument<'recommend'>>(
    app,
    { ...post('recommend', 'What a person may want next', requests.SITE_RECOMMEND_BODY, answers.SITE_LIST), queue },
    ({ body }) => inTurn(() => site.recommend(body)),
  );
  addRoute<Argument<'page'>>(
    app,
    { ...post('page', 'Several shelves with no repeats', requests.SITE_PAGE_BODY, answers.SITE_PAGE), queue },
    async ({ body }) => {
      checkPageSize(body);
      return inTurn(() => site.page(body));
    },
  );
  addRoute(app, get('serving', 'The model in service', answers.STATUS), async () => {
    const { model, version } = await site.serving();
    return { ...statusOf(model), site: { version } };
  });

  metrics.counter('rec_lists_total', 'Lists and pages that were given.', () => lists);
  metrics.counter('rec_degraded_lists_total', 'Those of them while the database was down.', () => degraded);
}

/** A body with the field `events` is a batch. Any other is left to the site, as one event or a bare list of them. */
function eventsIn(body: object | null): Argument<'track'> {
  if (typeof body !== 'object' || body === null || !('events' in body)) return body as Argument<'track'>;
  if (!Array.isArray(body.events) || Object.keys(body).length > 1)
    throw new RangeError('A batch must be { "events": [...] }, with no other field.');
  return body.events;
}

export function addDataRoutes(app: FastifyInstance, site: Site, metrics: Metrics): void {
  let events = 0;
  const bodyBytes = LIMITS.batchBytes;

  const track = post('events', 'Store one event, or a batch as a whole', requests.EVENTS_BODY, answers.TRACKED);
  addStored<object>(app, { ...track, bodyBytes, isCheckedByCall: true }, async ({ body }) => {
    const result = await site.track(eventsIn(body));
    events += result.stored;
    return result;
  });
  const setItems = post('setItems', 'Add or change items', requests.ITEMS_BODY, answers.ITEMS_SET);
  addStored<{ items: Argument<'setItems'> } & Argument<'setItems', 1>>(
    app,
    { ...setItems, method: 'PUT', path: '/items', bodyBytes },
    ({ body: { items, ...options } }) => site.setItems(items, options),
  );

  for (const kind of ['User', 'Visitor']) {
    const path = `/${kind.toLowerCase()}s/:id`;
    const who = (id: string): Argument<'forget'> => (kind === 'User' ? id : { visitor: id });
    const read = { name: `eventsOf${kind}`, summary: "A person's events", answer: answers.EVENTS };
    const forget = { name: `forget${kind}`, summary: 'Forget a person for good', answer: answers.FORGOTTEN };
    addStored(app, { method: 'GET', path, ...read }, ({ id }) => site.eventsOf(who(id)));
    addStored(app, { method: 'DELETE', path, ...forget }, ({ id }) => site.forget(who(id)));
  }

  addStored<{ item: Id } & Argument<'audience', 1>>(
    app,
    post('audience', 'The people most likely to want an item', requests.AUDIENCE_BODY, answers.AUDIENCE),
    ({ body: { item, ...options } }) => site.audience(item, options),
  );
  addStored(
    app,
    { ...get('activity', 'Events by day and type', answers.ACTIVITY), query: requests.ACTIVITY_QUERY },
    ({ query: { days } }) => site.activity({ days: days === undefined ? undefined : Number(days) }),
  );

  metrics.counter('rec_events_total', 'Events that this process stored.', () => events);
}

export function addVersionRoutes(app: FastifyInstance, site: Site, trainer: Trainer, metrics: Metrics): void {
  addStored(app, get('versions', 'The models, published or refused', answers.VERSIONS), () => site.versions());
  addStored<Argument<'train'>>(
    app,
    post('train', 'Train a model, and publish it unless it is worse', requests.TRAIN_BODY, answers.TRAINED),
    ({ body }) => trainer.train(body),
  );
  const rollback = post('rollback', 'Serve an earlier version', requests.ROLLBACK_BODY, answers.ROLLED_BACK);
  addStored<{ version?: number }>(app, { ...rollback, failures: { ...MISSING, ...CONFLICT } }, ({ body }) =>
    site.rollback(body.version),
  );

  const { outcomes } = trainer;
  metrics.gauge('rec_model_version', 'The version in service, or 0.', async () => (await site.serving()).version ?? 0);
  metrics.gauge('rec_model_age_seconds', 'Since it was trained. NaN if that is not known.', async () => {
    const serving = (await site.versions().catch(() => [])).find((version) => version.serving);
    return serving ? (Date.now() - Date.parse(serving.time)) / 1000 : NaN;
  });
  for (const outcome of ['published', 'refused', 'failed'] as const)
    metrics.counter(
      `rec_trainings_${outcome}_total`,
      `Trainings by this process: ${outcome}.`,
      () => outcomes[outcome],
    );
}

export function addExperimentRoutes(app: FastifyInstance, site: Site): void {
  addStored(app, get('experiments', 'All experiments', answers.EXPERIMENTS), () => site.experiments());
  const start = post('startExperiment', 'Start an experiment', requests.EXPERIMENT_BODY, answers.EXPERIMENT);
  addStored<Argument<'startExperiment'>>(
    app,
    { ...start, path: '/experiments', failures: { ...MISSING, ...CONFLICT } },
    ({ body }) => site.startExperiment(body),
  );
  const read = { ...get('experiment', "An experiment's result", answers.RESULT), failures: MISSING };
  addStored(app, { ...read, path: '/experiments/:name' }, ({ id }) => site.experiment(id));
  addStored(
    app,
    { ...read, method: 'POST', path: '/experiments/:name/stop', name: 'stopExperiment', summary: 'Stop an experiment' },
    ({ id }) => site.stopExperiment(id),
  );
}
