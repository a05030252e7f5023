// What callers give to a site, and its limits. This entry loads no database driver, so that a server can read it.
import type { AttributeValue, Id } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import {
  callback,
  finite,
  flag,
  option,
  rule,
  share,
  text,
  wholeNumber,
  type Declarations,
} from '@rec/data/internal/options';
import { isDate } from '@rec/data/internal/wording';
import type { History, Recommender } from '@rec/models';

export const SITE_LIMITS = {
  /** Events in one call of `track`. */
  batch: 10_000,
  /** Characters in an id, a name or a type. */
  id: 512,
  /** Characters in an event's context, as JSON. */
  context: 4_000,
  /** A list reads this many of a person's events, the latest. All are stored, and training reads all. */
  history: 5_000,
  /** How far ahead an event's time may be, which allows for local times that were given as UTC. */
  daysAhead: 1,
  /** How long shown lists are kept, and versions that learned from a forgotten person. */
  daysKept: 30,
  /** Published versions whose models are kept. */
  versions: 10,
} as const;

/** PostgreSQL cannot store a NUL, and neither database can store half of a surrogate pair. */
const UNSTORABLE = /[\0\p{Cs}]/u;

function isName(value: unknown): boolean {
  return typeof value === 'string' && value !== '' && value.length <= SITE_LIMITS.id && !UNSTORABLE.test(value);
}

function isId(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return isName(typeof value === 'bigint' ? String(value) : value);
}

function isContext(value: unknown): boolean {
  if (Object.prototype.toString.call(value) !== '[object Object]') return false;
  const isField = (field: unknown): boolean => field == null || typeof field === 'string' || Number.isFinite(field);
  return Object.values(value as object).every(isField) && JSON.stringify(value).length <= SITE_LIMITS.context;
}

const LENGTH = { minLength: 1, maxLength: SITE_LIMITS.id };
export const NAME = rule(`text of 1 to ${SITE_LIMITS.id} characters`, isName, { type: 'string', ...LENGTH });
export const ID = rule(`${NAME.allowed}, or a number that has all its digits`, isId, {
  type: ['string', 'number'],
  ...LENGTH,
});
const CONTEXT = rule(`an object of strings and numbers, within ${SITE_LIMITS.context} characters`, isContext, {
  type: 'object',
  additionalProperties: { type: ['string', 'number'] },
});
/** Sums and squares of such amounts stay finite. */
const AMOUNT = rule('a number between -1e15 and 1e15', (value) => finite.test(value) && Math.abs(+value!) <= 1e15, {
  type: 'number',
  minimum: -1e15,
  maximum: 1e15,
});

export interface SiteEvent {
  id?: Id;
  user?: Id;
  visitor?: Id;
  item: Id;
  event?: string;
  time?: Date | number | string;
  basket?: Id;
  quantity?: number;
  value?: number;
  rating?: number;
  list?: string;
  context?: Record<string, string | number>;
}

export const EVENT_FIELDS: Declarations<SiteEvent> = {
  id: option(ID, 'an id of the event, by which a retry is stored only once'),
  user: option(ID, 'the customer'),
  visitor: option(ID, 'the browser or device'),
  item: option(ID, 'the product'),
  event: option(NAME, 'what happened, such as view, cart, purchase, refund or dislike', { default: 'purchase' }),
  time: option(MOMENT, 'when it happened', { defaultInWords: 'now' }),
  basket: option(ID, 'the id of the order'),
  quantity: option(AMOUNT, 'how many units'),
  value: option(AMOUNT, 'the money paid or refunded for all the units'),
  rating: option(AMOUNT, 'the stars or the vote that was given'),
  list: option(NAME, 'the id of the list in which the item was clicked'),
  context: option(CONTEXT, 'other fields, for the models that read them'),
};

/** An item, and what is new about it. Any other field is an attribute, such as `stock`. Null removes a value. */
export interface ItemRow {
  item: Id;
  title?: string | null;
  /** All that describes the item. By default, its title and categories. */
  text?: string | null;
  categories?: readonly string[] | null;
  /** The product of which the item is a variant. */
  group?: string | null;
  [attribute: string]: AttributeValue | Id | null | undefined;
}

export interface SetItemsOptions {
  replace?: boolean;
}

export const SET_ITEMS_OPTIONS: Declarations<SetItemsOptions> = {
  replace: option(flag, 'retire the items that are not given', { default: false }),
};

/** Whom a list is for. */
export interface Viewer {
  user?: Id;
  visitor?: Id;
  history?: History;
  preview?: boolean;
}

export const VIEWER_OPTIONS: Declarations<Viewer> = {
  user: option(ID, 'the customer'),
  visitor: option(ID, 'the browser or device'),
  history: option(rule('an array', Array.isArray), 'events to read in place of stored ones, outside any experiment'),
  preview: option(flag, 'store no list, and enter nobody in an experiment', { default: false }),
};

export interface AudienceOptions {
  k?: number;
}

export const AUDIENCE_OPTIONS: Declarations<AudienceOptions> = {
  k: option(wholeNumber(1), 'the most people to give', { default: 100 }),
};

export interface ActivityOptions {
  days?: number;
}

export const ACTIVITY_OPTIONS: Declarations<ActivityOptions> = {
  days: option(wholeNumber(1), 'how many days to count, ending with the latest event', { default: 30 }),
};

export interface TrainOptions {
  model?: string | Recommender;
  options?: object;
  force?: boolean;
  unlessSince?: Date;
  signal?: AbortSignal;
  onProgress?: (step: string) => void;
}

const MODEL = rule(
  "a model's name, or a model",
  (value) => text.test(value) || typeof (value as Recommender | null)?.fit === 'function',
  text.schema,
);
const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null, { type: 'object' });

export const TRAIN_OPTIONS: Declarations<TrainOptions> = {
  model: option(MODEL, 'the model to fit', { default: 'auto' }),
  options: option(OBJECT, 'the options of a model that is given by name'),
  force: option(flag, 'publish the model whatever it scores', { default: false }),
  unlessSince: option(rule('a Date', isDate), 'do nothing if any process has begun a training since this time'),
  signal: option(rule('an AbortSignal', OBJECT.test), 'stops the training, which then publishes nothing'),
  onProgress: option(callback, 'is told each step, in words'),
};

export interface ExperimentPlan {
  name: string;
  control: 'trending' | 'none' | number;
  share?: number;
  lift?: number;
}

const VERSION = wholeNumber(1);
const CONTROL = rule(
  "'trending', 'none' or the number of a version",
  (value) => value === 'trending' || value === 'none' || VERSION.test(value),
  { anyOf: [{ type: 'string', enum: ['trending', 'none'] }, VERSION.schema] },
);

export const EXPERIMENT_OPTIONS: Declarations<ExperimentPlan> = {
  name: option(NAME, 'a name that no experiment has had'),
  control: option(CONTROL, 'what the control is shown in place of the serving model'),
  share: option(share, 'the share of people in the control', { default: 0.5 }),
  lift: option(share, 'the relative rise in buyers that is worth finding', { default: 0.1 }),
};
