// One window of a log: what was known when it began, and the cases of each question in it.
import { shuffledOrder, type Dataset, type Id } from '@rec/data';
import { basketEnd, interestOf } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import { ndcg } from '@rec/metrics';
import type { History, Recommender, RecommendOptions } from '@rec/models';
import { setImmediate } from 'node:timers/promises';
import { historyOf, profileReader } from '../every-user';
import { pastOf, timesOf } from './past';
import { byQuestion, type Question } from './questions';

/** A person has at most one case of a question in a window. */
export interface Case {
  user: Id;
  history: History;
  /** The items of the history. */
  had: Set<Id>;
  profile?: Record<string, string>;
  cart?: Id[];
  targets: Id[];
}

export interface Window {
  from: number;
  to: number;
  past: Dataset;
  cases: Record<Question, Case[]>;
  /** Whether it had more people than are asked about. */
  isSample: boolean;
}

/** More people would cost time, and hardly narrow an interval. */
export const MOST_PEOPLE = 5000;
const CASES_AT_ONCE = 256;

/** The distinct items of each of a user's baskets that began at `from` or later. */
function basketsFrom(data: Dataset, user: number, from: number): Id[][] {
  const times = timesOf(data);
  const baskets: Id[][] = [];
  for (let e = data.offsets[user]; e < data.offsets[user + 1]; e = basketEnd(data, e)) {
    if (times[e] < from) continue;
    baskets.push(Array.from(new Set(data.events.subarray(e, basketEnd(data, e))), (item) => data.items.ids[item]));
  }
  return baskets;
}

/** Nothing from `to` on counts, not even a return, since a later date's settings are chosen on this window. */
export function windowOf(data: Dataset, from: number, to: number): Window {
  const past = pastOf(data, from);
  const interest = interestOf(pastOf(data, to));
  const times = timesOf(interest);
  const random = seededRandom(0);
  const isActive = (user: number): boolean =>
    interest.offsets[user + 1] > interest.offsets[user] && times[interest.offsets[user + 1] - 1] >= from;
  const active = shuffledOrder(interest.users.size, random).filter(isActive);
  const isKnown = (user: number): boolean => past.users.indexOf(interest.users.ids[user]) >= 0;
  const groups = [active.filter(isKnown), active.filter((user) => !isKnown(user))];

  const cases = byQuestion((): Case[] => []);
  for (const person of groups.flatMap((group) => [...group.subarray(0, MOST_PEOPLE)])) {
    const baskets = basketsFrom(interest, person, from);
    if (baskets.length === 0) continue;
    const user = interest.users.ids[person];
    const earlier = past.users.indexOf(user);
    const history = earlier < 0 ? [] : historyOf(past, earlier);
    const had = new Set(history.map((event) => (typeof event === 'object' ? event.item : event)));
    const asked = { user, history, had, profile: past.profiles?.[earlier] };
    cases[earlier < 0 ? 'visitors' : 'next'].push({ ...asked, targets: baskets[0] });
    const novel = [...new Set(baskets.flat())].filter((item) => !had.has(item));
    if (earlier >= 0 && novel.length > 0) cases.first.push({ ...asked, targets: novel });

    // An export often sorts the lines of an order, so the given item is drawn at random, among those sold before.
    const order = baskets.find(({ length }) => length > 1) ?? [];
    const known = order.filter((item) => past.items.indexOf(item) >= 0);
    if (known.length === 0) continue;
    const given = known[Math.floor(random() * known.length)];
    cases.cart.push({ ...asked, cart: [given], targets: order.filter((item) => item !== given) });
  }
  return { from, to, past, cases, isSample: groups.some(({ length }) => length > MOST_PEOPLE) };
}

export interface Asking {
  /** The length of the lists. */
  depth: number;
  /** For the next order alone. */
  excludeSeen?: boolean;
  /** Whether the model is asked about a cart without the customer's past. */
  cartAlone?: boolean;
  signal?: AbortSignal;
}

/** The model's list for each case of a question, asked for at the start of the window. */
export async function listsFor(
  model: Recommender,
  window: Window,
  question: Question,
  asking: Asking,
): Promise<Id[][]> {
  const { depth: k, cartAlone, signal } = asking;
  const excludeSeen = { next: asking.excludeSeen, first: true, visitors: undefined, cart: undefined }[question];
  const shared = { k, time: new Date(1000 * window.from), excludeSeen };
  const cases = window.cases[question];
  // All visitors get the same list.
  const distinct = question === 'visitors' ? cases.slice(0, 1) : cases;
  const profileOf = profileReader(model);
  const lists: Id[][] = [];
  for (let first = 0; first < distinct.length; first += CASES_AT_ONCE) {
    await setImmediate();
    signal?.throwIfAborted();
    const group = distinct.slice(first, first + CASES_AT_ONCE);
    const optionsOf = (i: number): RecommendOptions => ({
      ...shared,
      cart: group[i].cart,
      profile: profileOf(group[i].profile),
    });
    const found = await model.recommendMany(
      group.map(({ history }) => (cartAlone ? [] : history)),
      optionsOf,
    );
    for (const list of found) lists.push(list.map(({ item }) => item));
  }
  return cases.map((_, place) => lists[place] ?? lists[0]);
}

export const ndcgOf = (lists: Id[][], cases: Case[], k: number): number[] =>
  cases.map(({ targets }, place) => ndcg(lists[place], targets, k));

/** 0 for none. */
export const meanOf = (values: number[]): number => values.reduce((a, b) => a + b, 0) / Math.max(1, values.length);
