// What comes next. Callers may give the time of the request or not, or only bare ids, so the ranker meets each of those.
import { firstAt } from '@rec/data/internal';
import type { Query } from '../../../contract/query';
import type { HeldBack, Purpose, TrainingQuery } from './purpose';

/** How many queries are asked again in each other way. */
const MOST_VARIATIONS = 3000;
/** How many of the windows' baskets are asked about, and the shares that are asked with bare ids and with no time. */
const MOST_BASKETS = 4000;
const BARE = 0.12;
const UNTIMED = 0.35;

function trainingQuery(
  heldBack: HeldBack,
  query: number,
  make: (query: number) => Query,
  measured: boolean,
): TrainingQuery {
  const { user, cut, end } = heldBack.round.valid;
  return { ask: () => make(query), targets: heldBack.itemsOf(cut[query], end[query]), user: user[query], measured };
}

function hasDetails({ shape }: HeldBack): boolean {
  return (
    (shape.clock ?? shape.basketSize ?? shape.meanRating ?? (shape.quantities || shape.eventTypes[0])) !== undefined
  );
}

const bare =
  ({ plain }: HeldBack) =>
  (query: number): Query => ({ items: plain(query).items });

function ofHoldout(heldBack: HeldBack, queries: number[]): TrainingQuery[] {
  const { plain, timed, shape } = heldBack;
  const withTime = shape.clock ? queries.slice(0, MOST_VARIATIONS) : [];
  const asBare = hasDetails(heldBack) ? queries.slice(-Math.min(MOST_VARIATIONS, Math.ceil(queries.length / 3))) : [];
  return [
    ...queries.map((query) => trainingQuery(heldBack, query, plain, true)),
    ...withTime.map((query) => trainingQuery(heldBack, query, timed, false)),
    ...asBare.map((query) => trainingQuery(heldBack, query, bare(heldBack), false)),
  ];
}

/** As a nightly job asks: at the start of the window, not knowing when the person will come. */
function inAdvance(heldBack: HeldBack, query: number): TrainingQuery {
  const { valid, window } = heldBack.round;
  const { times, offsets } = valid.data;
  const ask = (): Query => {
    const history = heldBack.plain(query);
    return { ...history, time: (event) => (event < history.items.length ? history.time!(event) : window!.start) };
  };
  const end = firstAt(times!, window!.end, valid.cut[query], offsets[valid.user[query] + 1]);
  return { ...trainingQuery(heldBack, query, ask, false), later: heldBack.itemsOf(valid.cut[query], end) };
}

function ofWindow(heldBack: HeldBack, all: number[], share: number): TrainingQuery[] {
  const { plain, timed, shape, random } = heldBack;
  const { valid, window } = heldBack.round;
  const queries = shape.basketSize ? all.slice(0, Math.ceil(share * MOST_BASKETS)) : all;
  const firsts = all.filter((query) => valid.data.times![valid.cut[query] - 1] < window!.start);
  return [
    ...queries.map((query) => {
      const draw = random.uniform();
      const make = draw < BARE ? bare(heldBack) : draw < BARE + UNTIMED ? plain : timed;
      return trainingQuery(heldBack, query, make, draw >= BARE);
    }),
    ...firsts.slice(0, Math.ceil(share * MOST_VARIATIONS)).map((query) => inAdvance(heldBack, query)),
  ];
}

export const NEXT: Purpose = {
  quotas: ({ dates, basketSize }) => ({
    own: 80,
    network: 50,
    neighbours: basketSize ? 25 : 60,
    linear: basketSize ? 40 : 10,
    text: 15,
    popular: 10,
    ...(dates && { recent: basketSize ? 30 : 20 }),
  }),
  queries(heldBack, share) {
    const { valid, window } = heldBack.round;
    const withHistory = heldBack.order.filter((query) => valid.cut[query] > valid.start[query]);
    return window ? ofWindow(heldBack, withHistory, share) : ofHoldout(heldBack, withHistory);
  },
};
