/** The schemas of requests: the library's declarations of its options, within the server's limits. */
import { schemasOf } from '@rec/data/internal/options';
import { EVENT_FIELDS, PAGE_OPTIONS, RANK_OPTIONS, RECOMMEND_OPTIONS, SIMILAR_OPTIONS } from '@rec/models/internal';
import {
  ACTIVITY_OPTIONS,
  AUDIENCE_OPTIONS,
  EXPERIMENT_OPTIONS,
  SET_ITEMS_OPTIONS,
  EVENT_FIELDS as SITE_EVENT_FIELDS,
  SITE_LIMITS,
  TRAIN_OPTIONS,
  VIEWER_OPTIONS,
} from '@rec/site/internal/options';
import { LIMITS } from '../limits';
import { described, list, object, TEXT, type Schema } from './build';

type Properties = Record<string, Schema>;

/** By the name of an option, wherever it stands. */
const BOUNDS: Record<string, Schema | undefined> = {
  history: { maxItems: LIMITS.history },
  cart: { maxItems: LIMITS.cart },
  k: { maximum: LIMITS.k },
  slots: { maximum: LIMITS.k },
  offset: { maximum: LIMITS.offset },
  promote: { maxItems: LIMITS.promotions },
  shelves: { maxItems: LIMITS.shelves },
  all: { maxItems: LIMITS.conditions },
};

function bounded(schema: Schema): Schema {
  const { items, properties, additionalProperties: others } = schema as Record<string, Properties | undefined>;
  const alternatives = schema.anyOf as Schema[] | undefined;
  const inner = Object.entries(properties ?? {}).map(([name, own]) => [name, { ...bounded(own), ...BOUNDS[name] }]);
  return {
    ...schema,
    ...(items && { items: bounded(items), maxItems: LIMITS.list }),
    ...(properties && { properties: Object.fromEntries(inner) }),
    ...(alternatives && { anyOf: alternatives.map(bounded) }),
    ...(others && { additionalProperties: bounded(others) }),
  };
}

const body = (properties: Properties, required: string[]): Schema => bounded(object(properties, required));

const EVENT = object(schemasOf(EVENT_FIELDS), ['item']);
const item = described("The item's id. Send one of more than 15 digits as a string.", EVENT_FIELDS.item.schema!);
const history = described('Ids or events, oldest first.', list({ ...EVENT, type: ['string', 'number', 'object'] }));
const viewer = { ...schemasOf(VIEWER_OPTIONS), history };

export const RECOMMEND_BODY = body({ history, ...schemasOf(RECOMMEND_OPTIONS) }, ['history']);
export const PAGE_BODY = body({ history, ...schemasOf(PAGE_OPTIONS) }, ['history', 'shelves']);
export const SIMILAR_BODY = body({ item, ...schemasOf(SIMILAR_OPTIONS) }, ['item']);
export const RANK_BODY = body({ history, items: list(item), ...schemasOf(RANK_OPTIONS) }, ['history', 'items']);
export const DETAILS_BODY = body({ items: list(item) }, ['items']);
export const SEARCH_QUERY = object({ q: described('Words of a title, or an id.', { ...TEXT, maxLength: 200 }) });

export const SITE_RECOMMEND_BODY = body({ ...viewer, ...schemasOf(RECOMMEND_OPTIONS) }, []);
export const SITE_PAGE_BODY = body({ ...viewer, ...schemasOf(PAGE_OPTIONS) }, ['shelves']);

const SITE_EVENT = object(schemasOf(SITE_EVENT_FIELDS), ['item']);
export const EVENTS_BODY = { anyOf: [SITE_EVENT, object({ events: list(SITE_EVENT, SITE_LIMITS.batch) }, ['events'])] };

const ITEM_ROW = described('Any other field is an attribute, such as stock. Null removes a value.', {
  ...object({ item, title: { type: ['string', 'null'] } }, ['item']),
  additionalProperties: true,
});
export const ITEMS_BODY = object({ items: list(ITEM_ROW), ...schemasOf(SET_ITEMS_OPTIONS) }, ['items']);

export const AUDIENCE_BODY = object({ item, k: { ...schemasOf(AUDIENCE_OPTIONS).k, maximum: LIMITS.audience } }, [
  'item',
]);
export const TRAIN_BODY = object(schemasOf(TRAIN_OPTIONS));
export const ROLLBACK_BODY = object({
  version: described('Default: the one before the serving version.', { type: 'integer', minimum: 1 }),
});
export const EXPERIMENT_BODY = object(schemasOf(EXPERIMENT_OPTIONS), ['name', 'control']);
export const ACTIVITY_QUERY = object({
  days: { ...TEXT, pattern: '^[1-9][0-9]{0,2}$', description: schemasOf(ACTIVITY_OPTIONS).days.description },
});
