// What the rankers learn from: queries, each answered from counts that have not seen its answer.
import { shuffledOrder, type Dataset, type Holdout } from '@rec/data';
import { basketEnd, basketStart, firstAt, Queries, selectPrefixes } from '@rec/data/internal';
import type { Random } from '@rec/tensor-core';
import type { LogShape } from '../log/shape';
import { holdBackBaskets, MOST_OF_ONE_USER } from './hold-back';

export interface Round {
  /** The events to count. */
  train: Dataset;
  /** One query for each basket to predict. A query may have no history, and then serves only to learn about carts. */
  valid: Holdout;
  /** Present if `train` is all that happened before one moment, and `valid` what happened in the span after it. */
  window?: { start: number; end: number };
}

const MOST_WINDOWS = 3;
/** Windows are added until they hold this many queries. A basket has several answers, and so teaches more than an event. */
const ENOUGH_BASKETS = 4000;
const ENOUGH_EVENTS = 15_000;
/** If the windows hold fewer queries than this, the log's last baskets are held back instead. */
const FEWEST_QUERIES = 150;

/** A person's first basket in the window, and a few of their later ones. */
function windowOf(data: Dataset, window: { start: number; end: number }, random: Random): Round {
  const { offsets, times } = data;
  const firstFrom = (time: number, user: number): number => {
    const event = firstAt(times!, time, offsets[user], offsets[user + 1]);
    return event < offsets[user + 1] ? basketStart(data, event) : event;
  };
  const valid = new Queries(data);
  for (let user = 0; user < data.users.size; user++) {
    const cuts: number[] = [];
    const end = firstFrom(window.end, user);
    for (let cut = firstFrom(window.start, user); cut < end; cut = basketEnd(data, cut)) {
      if (cut > offsets[user] || basketEnd(data, cut) > cut + 1) cuts.push(cut);
    }
    if (cuts.length === 0) continue;
    const later = shuffledOrder(cuts.length - 1, random.uniform).subarray(0, MOST_OF_ONE_USER - 1);
    for (const cut of [cuts[0], ...Array.from(later.sort(), (place) => cuts[place + 1])])
      valid.add(user, cut, basketEnd(data, cut));
  }
  return {
    train: selectPrefixes(data, (user) => firstFrom(window.start, user)),
    valid: valid.finish('window'),
    window,
  };
}

function answerable({ valid: { start, cut } }: Round): number {
  return cut.filter((first, query) => first > start[query]).length;
}

/** The latest round comes first. */
export function roundsOf(data: Dataset, { clock, dates, basketSize }: LogShape, random: Random): Round[] {
  const rounds: Round[] = [];
  let queries = 0;
  const enough = basketSize ? ENOUGH_BASKETS : ENOUGH_EVENTS;
  while (clock && dates && rounds.length < MOST_WINDOWS && queries < enough) {
    const start = clock.end - (rounds.length + 1) * dates.pace;
    const round = windowOf(data, { start, end: rounds.at(-1)?.window!.start ?? Infinity }, random);
    if (2 * round.train.events.length < data.events.length) break;
    rounds.push(round);
    queries += answerable(round);
  }
  return queries >= FEWEST_QUERIES ? rounds : [holdBackBaskets(data, random)];
}

/** The queries of all rounds. */
export function allQueries(rounds: readonly Round[]): Holdout {
  const joined = (name: 'user' | 'start' | 'cut' | 'end'): Int32Array =>
    Int32Array.from(rounds.flatMap(({ valid }) => [...valid[name]]));
  if (rounds.length === 1) return rounds[0].valid;
  return { ...rounds[0].valid, user: joined('user'), start: joined('start'), cut: joined('cut'), end: joined('end') };
}
