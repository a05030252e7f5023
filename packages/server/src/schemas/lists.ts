/**
 * The JSON Schemas that check requests and make the OpenAPI file. Alternatives are lists of types and not `anyOf`, so a
 * mistake gives one error that names its place.
 */
import { LIMITS } from '../limits';
import { object, type Schema } from './build';

const list = (items: Schema, maxItems: number, description?: string): Schema => ({
  type: 'array',
  items,
  maxItems,
  ...(description && { description }),
});
const flag = (description: string): Schema => ({ type: 'boolean', description });

const ID = { type: ['string', 'number'], description: 'Send an id of more than 15 digits as a string.' };
const TIME = { type: ['string', 'number'], description: 'An ISO 8601 date, or a Unix time.' };
const FIELDS = { type: 'object', additionalProperties: { type: ['string', 'number'] } };

const EVENT = object(
  {
    item: ID,
    time: TIME,
    rating: { type: 'number' },
    basket: ID,
    quantity: { type: 'number' },
    event: { type: 'string' },
    context: FIELDS,
  },
  ['item'],
);
const HISTORY = list(
  { ...EVENT, type: ['string', 'number', 'object'] },
  LIMITS.history,
  'Ids or events, oldest first.',
);

const VALUE_TYPES = ['string', 'number', 'boolean'];
const BOUNDS = { min: { type: 'number' }, max: { type: 'number' } };
const condition = (properties: Record<string, Schema>): Schema => ({
  ...list({ type: VALUE_TYPES }, LIMITS.list),
  ...object(properties),
  type: [...VALUE_TYPES, 'array', 'object'],
});
const WHERE = {
  type: 'object',
  additionalProperties: condition({ ...BOUNDS, not: condition(BOUNDS) }),
  description: 'For each attribute: a value, a list of values, { min, max } or { not }.',
};

const EXPLAIN = { explain: flag('Give each entry a reason.') };

const LIST_RULES = {
  k: { type: 'integer', minimum: 1, maximum: LIMITS.k, description: 'The length of the list. Default 10.' },
  offset: { type: 'integer', minimum: 0, maximum: LIMITS.offset, description: 'How many entries to pass over.' },
  exclude: list(ID, LIMITS.list, 'Items to leave out.'),
  only: list(ID, LIMITS.list, 'The only items to choose from.'),
  where: WHERE,
  maxPer: {
    type: 'object',
    additionalProperties: { type: 'integer', minimum: 1 },
    description: 'For each attribute: the most items with one value.',
  },
  promote: list(
    object({ where: WHERE, slots: { type: 'integer', minimum: 0, maximum: LIMITS.k } }, ['where', 'slots']),
    LIMITS.promotions,
    'Places for the best items that match.',
  ),
};

const SITUATION = {
  cart: list(ID, LIMITS.history, 'The items of an order that is still open.'),
  time: TIME,
  context: FIELDS,
  profile: FIELDS,
  unknown: { type: 'string', enum: ['skip', 'error'], description: 'What to do with an unknown item in the history.' },
  probabilities: flag('Give probabilities in place of scores. Only calibrated models can.'),
};

export const RECOMMEND_BODY = object(
  {
    history: HISTORY,
    ...LIST_RULES,
    ...SITUATION,
    ...EXPLAIN,
    excludeSeen: flag("Leave out the history's items."),
  },
  ['history'],
);

export const SIMILAR_BODY = object({ item: ID, ...LIST_RULES, ...EXPLAIN }, ['item']);

export const RANK_BODY = object(
  { history: HISTORY, items: list(ID, LIMITS.list, 'The items to put in order.'), ...SITUATION, ...EXPLAIN },
  ['history', 'items'],
);

export const SEARCH_QUERY = object({
  q: { type: 'string', maxLength: 200, description: 'Words of a title, or an id.' },
});

const TITLED = { item: { type: ID.type }, title: { type: 'string' } };
const REASON = object(
  {
    kind: { type: 'string', enum: ['again', 'follows', 'with', 'similar', 'promoted', 'popular'] },
    item: TITLED.item,
  },
  ['kind'],
);
const SCORE = { type: ['number', 'null'], description: 'Null for an item that /rank could not score.' };
const answer = (entry: Schema, description: string): Schema => ({
  ...object({ items: { type: 'array', items: entry } }, ['items']),
  description,
});

export const LIST_ANSWER = answer(object({ ...TITLED, score: SCORE, reason: REASON }, ['item', 'score']), 'The list.');
export const SEARCH_ANSWER = answer(object(TITLED, ['item']), 'The items that were found.');
