// Reasons for a scorer that gives none itself: score the history again without an item, and see what each entry loses.
import { nextTurn } from '#platform';
import type { Query } from '../contract/query';
import type { Reason, TrainedModel } from '../contract/scorer';
import { selectEventsOf } from '../inputs/queries';
import { canAnswer, scoreEach } from '../scorers/score-each';
import { topK } from '../scorers/top-k';

/** How many of the latest distinct items are left out one at a time. The older ones are left out together. */
const LATEST = 10;
/** Each suspect costs a scoring, so only those that the earliest entries name are tried. */
const MOST_SUSPECTS = 64;
/** The event loop gets a turn after histories of about this many events in all have been scored again. */
const EVENTS_IN_A_TURN = 1000;
/** A change by less than this share of a score is rounding. */
const ROUNDING = 1e-5;

/** The query without any event of some items. */
function without(query: Query, dropped: ReadonlySet<number>): Query {
  const { items } = query;
  const kept = [...items.keys()].filter((event) => !dropped.has(items[event]));
  return selectEventsOf(query, kept);
}

/** For each of `items`, minus the number of items outside the history that come before it. */
function standings(scores: Float32Array, items: number[], history: ReadonlySet<number>): number[] {
  const lowest = items.reduce((least, item) => Math.min(least, scores[item]), Infinity);
  const rivals: number[] = [];
  for (let item = 0; item < scores.length; item++) if (scores[item] >= lowest && !history.has(item)) rivals.push(item);
  const order = topK(scores, Infinity, () => false, Int32Array.from(new Set([...rivals, ...items])));
  const standing = new Map<number, number>();
  let ahead = 0;
  for (const item of order) {
    standing.set(item, -ahead);
    if (!history.has(item)) ahead++;
  }
  return items.map((item) => standing.get(item)!);
}

/** The lead whose item the entry would miss most, if it would miss any. */
function bestLead(leads: Required<Reason>[], lossOf: (lead: Required<Reason>) => number): Reason | undefined {
  const [best] = leads.filter((lead) => lossOf(lead) > 0).sort((a, b) => lossOf(b) - lossOf(a));
  return best;
}

async function reasonsByLeavingOut(trained: TrainedModel, query: Query, items: number[]): Promise<Reason[]> {
  const { scorer } = trained;
  const history = new Set(query.items.slice().reverse());
  const cart = query.items.subarray(query.items.length - (query.cartSize ?? 0));
  const latest = [...history].slice(0, LATEST + Math.min(cart.length, LATEST));
  const leads = scorer.leads?.(query, items);
  const named = leads?.flat().map(({ item }) => item) ?? [...latest, ...items.filter((item) => history.has(item))];
  const suspects = [...new Set(named)].slice(0, MOST_SUSPECTS);
  const older = new Set(leads ? [] : [...history].slice(latest.length));
  const dropped = [...suspects.map((item) => new Set([item])), ...(older.size > 0 ? [older] : [])];
  const queryAt = (index: number): Query => (index === 0 ? query : without(query, dropped[index - 1]));

  // Where scores only give an order, or nothing is left and the counts stand in for them, places are compared.
  const leavesNothing = (some: Set<number>, place: number): boolean =>
    some.size >= history.size && !canAnswer(scorer, queryAt(place + 1));
  const byPlace = scorer.ordinal || dropped.some(leavesNothing);
  const values: number[][] = [];
  const block = Math.ceil(EVENTS_IN_A_TURN / (query.items.length + items.length));
  for (let first = 0; first <= dropped.length; first += block) {
    if (first > 0) await nextTurn();
    await scoreEach(
      trained,
      Math.min(block, dropped.length + 1 - first),
      (index) => queryAt(first + index),
      (index, _, scores) => {
        values[first + index] = byPlace ? standings(scores, items, history) : items.map((item) => scores[item]);
      },
    );
  }

  const [whole, ...partial] = values;
  return items.map((item, entry): Reason => {
    const noise = byPlace ? 0 : ROUNDING * Math.abs(whole[entry]);
    const losses = partial.map((row) => whole[entry] - row[entry]);
    if (leads) {
      const tried = leads[entry].filter((lead) => suspects.includes(lead.item));
      const untried = leads[entry].find((lead) => !suspects.includes(lead.item));
      return bestLead(tried, (lead) => losses[suspects.indexOf(lead.item)] - noise) ?? untried ?? { kind: 'popular' };
    }
    if (history.has(item) && !suspects.includes(item)) return { kind: 'again', item };
    const best = suspects.reduce((most, _, i) => (losses[i] > losses[most] ? i : most), 0);
    if (losses[best] > noise) {
      const cause = suspects[best];
      return { kind: cause === item ? 'again' : cart.includes(cause) ? 'with' : 'follows', item: cause };
    }
    const historyCounts = losses.some((loss) => (byPlace ? loss : Math.abs(loss)) > noise);
    if (!historyCounts) return { kind: 'popular' };
    return { kind: cart.length === query.items.length ? 'with' : 'follows' };
  });
}

/** Why the scorer gave each of `items` its score for this query. */
export async function reasonsFor(trained: TrainedModel, query: Query, items: number[]): Promise<Reason[]> {
  if (query.items.length === 0 || items.length === 0) return items.map(() => ({ kind: 'popular' }));
  return trained.scorer.reasons?.(query, items) ?? reasonsByLeavingOut(trained, query, items);
}
