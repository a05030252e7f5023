/** The schemas of answers, for the OpenAPI file. Nothing is checked against them when the server runs. */
import { schemasOf } from '@rec/data/internal/options';
import { EVENT_FIELDS } from '@rec/site/internal/options';
import { COUNT, described, list, object, TEXT, type Schema } from './build';

const ID = { type: ['string', 'number'] };
const NUMBER = { type: 'number' };
const FLAG = { type: 'boolean' };
const orNull = (schema: Schema): Schema => ({ ...schema, type: [schema.type, 'null'] });

/** An object that has all of `always`, and may have any of `sometimes`. */
const record = (always: Record<string, Schema>, sometimes: Record<string, Schema> = {}): Schema =>
  object({ ...always, ...sometimes }, Object.keys(always));

const KIND = { ...TEXT, enum: ['again', 'follows', 'with', 'similar', 'promoted', 'popular'] };
const SCORE = described('Null for an item that /rank could not score.', orNull(NUMBER));
const items = list(record({ item: ID, score: SCORE }, { title: TEXT, reason: record({ kind: KIND }, { item: ID }) }));
const shelves = list(record({ kind: TEXT, items }));

export const LIST = described('The list.', record({ items }));
export const PAGE = described('The shelves, in the order of the request.', record({ shelves }));
export const ITEMS = described(
  'The items.',
  record({ items: list(record({ item: ID, attributes: { type: 'object' } }, { title: TEXT })) }),
);
export const STATUS = described(
  'What is in service.',
  record({ model: orNull(TEXT), items: COUNT, attributes: list(TEXT) }, { site: record({ version: orNull(COUNT) }) }),
);

const SHOWN = {
  list: described('Send it with an event that follows a click on this list.', TEXT),
  version: described('Null if no model made the list.', orNull(COUNT)),
};
const CIRCUMSTANCES = {
  arms: described("The person's arm in each experiment.", { type: 'object', additionalProperties: TEXT }),
  degraded: described('The database was down, so the list is that of a visitor with no past.', FLAG),
};

export const SITE_LIST = described('The list.', record({ ...SHOWN, items }, CIRCUMSTANCES));
export const SITE_PAGE = described('The shelves.', record({ ...SHOWN, shelves }, CIRCUMSTANCES));
export const TRACKED = described('The events are durable.', record({ stored: COUNT, duplicates: COUNT }));
export const ITEMS_SET = described('The next request sees them.', record({ changed: COUNT, retired: COUNT }));
export const EVENTS = described('Oldest first.', list(object(schemasOf(EVENT_FIELDS), ['item'])));
export const FORGOTTEN = described('How many events were removed.', record({ events: COUNT }));
export const AUDIENCE = described('The likeliest first.', list(record({ user: TEXT, score: NUMBER })));
export const ACTIVITY = described(
  'Events by day and type.',
  record({
    days: list(record({ day: TEXT, event: TEXT, count: COUNT })),
    events: COUNT,
    unknownShare: NUMBER,
    unknownItems: list(TEXT),
  }),
);

const ESTIMATE = record({ value: NUMBER, low: NUMBER, high: NUMBER });
const scores = orNull(
  record(
    { metric: TEXT, from: orNull(TEXT), to: orNull(TEXT), people: COUNT, candidate: ESTIMATE, counting: ESTIMATE },
    { serving: ESTIMATE },
  ),
);
const VERDICT = { published: FLAG, reason: TEXT, scores };
const VERSION = record({
  version: COUNT,
  time: TEXT,
  model: TEXT,
  events: COUNT,
  serving: FLAG,
  available: FLAG,
  expires: orNull(TEXT),
  ...VERDICT,
});

export const TRAINED = described(
  'The training has ended.',
  record({ version: orNull(COUNT), ...VERDICT }, { skipped: FLAG }),
);
export const VERSIONS = described('Newest first.', list(VERSION));
export const ROLLED_BACK = described('The version that now serves.', record({ version: COUNT }));

const PLAN = { name: TEXT, control: ID, share: NUMBER, lift: NUMBER, started: TEXT, stopped: orNull(TEXT) };
const OUTCOMES = { bought: orNull(ESTIMATE), revenue: orNull(ESTIMATE) };
const ARM = record({
  people: COUNT,
  buyers: COUNT,
  ...OUTCOMES,
  afterClick: record({ sales: COUNT, revenue: NUMBER }),
});

export const EXPERIMENT = described('It has started.', record(PLAN));
export const EXPERIMENTS = described('Newest first.', list(record(PLAN)));
export const RESULT = described(
  'The result so far.',
  record({
    ...PLAN,
    arms: record({ control: ARM, treatment: ARM }),
    difference: record(OUTCOMES),
    winner: orNull(TEXT),
    balanced: FLAG,
    needed: orNull(COUNT),
    summary: TEXT,
    afterClickNote: TEXT,
  }),
);
