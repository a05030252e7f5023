// The options of a request for a list. The server's schemas come from these declarations too.
import type { Id } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import { flag, oneOf, option, rule, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { IDS } from '../contract/argument-rules';
import type { FieldValue } from '../contract/query';
import { isPlainObject, WHERE, type Where } from './where';

export interface Promotion {
  where: Where;
  slots: number;
}

export const PROMOTION_OPTIONS: Declarations<Promotion> = {
  where: option(WHERE, 'which items are promoted'),
  slots: option(wholeNumber(0), 'how many of the best of them go to the head of the list'),
};

export interface SimilarOptions {
  k?: number;
  offset?: number;
  exclude?: Iterable<Id>;
  only?: Iterable<Id>;
  where?: Where;
  maxPer?: Readonly<Record<string, number | undefined>>;
  promote?: readonly Promotion[];
  variety?: boolean;
  explain?: boolean;
}

const LIMITS = rule('an object such as { brand: 2 }', isPlainObject, {
  type: 'object',
  additionalProperties: wholeNumber(1).schema,
});

const PROMOTIONS = rule('a list such as [{ where: { sale: true }, slots: 2 }]', Array.isArray, {
  type: 'array',
  items: {
    type: 'object',
    required: ['where', 'slots'],
    additionalProperties: false,
    properties: { where: WHERE.schema, slots: PROMOTION_OPTIONS.slots.schema },
  },
});

export const SIMILAR_OPTIONS: Declarations<SimilarOptions> = {
  k: option(wholeNumber(1), 'the length of the list, which is shorter if fewer items are allowed', { default: 10 }),
  offset: option(wholeNumber(0), 'how many entries to pass over, for a later page', { default: 0 }),
  exclude: option(IDS, 'items to leave out'),
  only: option(IDS, 'rank these items alone, less those that the model does not know'),
  where: option(WHERE, "conditions on the items' attributes, such as `{ brand: ['acme', 'zed'], price: { max: 20 } }`"),
  maxPer: option(LIMITS, 'the most items for each value of an attribute, such as `{ brand: 2 }`, over all pages'),
  promote: option(PROMOTIONS, 'items to put first, which obey the other rules and keep their scores'),
  variety: option(flag, 'show only one variant of each product', { default: true }),
  explain: option(flag, 'give each entry a `reason`', { default: false }),
};

/** What is known of a request, for the models that use it. */
export interface Request {
  cart?: Iterable<Id>;
  time?: number | Date | string;
  context?: Record<string, FieldValue>;
  profile?: Record<string, FieldValue>;
  unknown?: 'skip' | 'error';
}

export const FIELDS = rule('an object', (value) => typeof value === 'object' && value !== null, {
  type: 'object',
  additionalProperties: { type: ['string', 'number'] },
});

export const REQUEST_OPTIONS: Declarations<Request> = {
  cart: option(IDS, 'the items of an order that is still open: the list goes with them, and never holds one'),
  time: option(MOMENT, 'when the request is made', { defaultInWords: "the time of the history's last event" }),
  context: option(FIELDS, 'the values of the context fields that are known before an item is chosen'),
  profile: option(FIELDS, "the person's profile, for a model that reads one"),
  unknown: option(oneOf(['skip', 'error']), 'what to do with an item that the model does not know', {
    default: 'skip',
  }),
};

export interface RecommendOptions extends SimilarOptions, Request {
  excludeSeen?: boolean;
  probabilities?: boolean;
}

export const RECOMMEND_OPTIONS: Declarations<RecommendOptions> = {
  ...SIMILAR_OPTIONS,
  ...REQUEST_OPTIONS,
  excludeSeen: option(flag, "leave out the history's items", {
    defaultInWords: 'true, unless people in the training data often come back to the same items',
  }),
  probabilities: option(flag, "give each item's probability of being next, which only calibrated models can", {
    default: false,
  }),
};

export type RankOptions = Request & Pick<RecommendOptions, 'probabilities' | 'explain'>;

export const RANK_OPTIONS: Declarations<RankOptions> = {
  ...REQUEST_OPTIONS,
  probabilities: RECOMMEND_OPTIONS.probabilities,
  explain: RECOMMEND_OPTIONS.explain,
};
