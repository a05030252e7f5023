// The people most likely to want an item soon: those who bought it, or what is like it, often and lately.
//
//   score(person) = Σ over their events of weight(item) · weight(type) · 2^(−age / half-life)
//
// A model's scores are no use here, since they only order one person's list.
import type { Dataset } from '@rec/data';
import { interestOf, peopleRepeat, signOf, withoutEndlessRepeats } from '@rec/data/internal';
import { MODELS, type Recommender } from '@rec/models';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Queries } from './database/tables';
import { isGuest } from './events/guests';
import { datasetOf, latestEvents } from './events/log';
import { withUsers } from './events/people';
import type { HistoryRow } from './events/rows';

export interface Prospect {
  user: string;
  score: number;
}

const HALF_LIFE_SECONDS = 60 * 24 * 3600;
const NEIGHBOURS = 20;
/** The most that a neighbour weighs, where the item itself has 1. */
const NEIGHBOUR_WEIGHT = 0.2;
/** A share among about so few people says little. */
const FEW_PEOPLE = 10;
const LOOK_WEIGHT = 0.2;
/** The latest events that are read of the item, and of each neighbour. */
const OWN_EVENTS = 200_000;
const NEIGHBOUR_EVENTS = 10_000;

/** Nearest first. */
async function neighboursOf(item: string, model?: Recommender): Promise<string[]> {
  if (!model || MODELS[model.name]?.declaration.sameForEveryone) return [];
  if (!model.items.some((id) => String(id) === item)) return [];
  const similar = await model.similar(item, { k: NEIGHBOURS, explain: true });
  return similar.filter(({ reason }) => reason?.kind !== 'popular').map((entry) => String(entry.item));
}

function hasEventOf({ offsets, events }: Dataset, user: number, item: number): boolean {
  return events.subarray(offsets[user], offsets[user + 1]).includes(item);
}

/**
 * By index in the data. A neighbour weighs by the share of its people who also had the item, as if one more had for
 * the nearest and less for the others, which is all that a new item has to go by.
 */
function weightsOf(data: Dataset, own: number, neighbours: string[]): number[] {
  const people = new Int32Array(data.items.size);
  const shared = new Int32Array(data.items.size);
  for (let user = 0; user < data.users.size; user++) {
    const items = new Set(data.events.subarray(data.offsets[user], data.offsets[user + 1]));
    for (const item of items) {
      people[item]++;
      shared[item] += Number(items.has(own));
    }
  }
  return data.items.ids.map((id, item) => {
    if (item === own) return 1;
    const place = 1 + neighbours.indexOf(String(id));
    return (NEIGHBOUR_WEIGHT * (shared[item] + 1 / place)) / (people[item] + FEW_PEOPLE);
  });
}

export async function audienceOf(queries: Queries, item: string, k: number, model?: Recommender): Promise<Prospect[]> {
  const neighbours = await neighboursOf(item, model);
  const pages: HistoryRow[][] = [];
  for (const id of [item, ...neighbours]) {
    const { rows } = await latestEvents(queries, id === item ? OWN_EVENTS : NEIGHBOUR_EVENTS, id);
    pages.push(await withUsers(queries, rows));
    await nextTurn();
  }
  const all = await datasetOf(pages);
  if (!all) return [];
  const data = interestOf(all);
  const { offsets, events, times, baskets, eventTypes } = data;
  const own = data.items.indexOf(item);
  const present = times?.reduce((a, b) => Math.max(a, b), -Infinity) ?? 0;
  const weights = weightsOf(data, own, neighbours);
  const comeBack = peopleRepeat(withoutEndlessRepeats(data));

  const prospects: (Prospect & { isSated: boolean })[] = [];
  for (let user = 0; user < data.users.size; user++) {
    const hasRejected = hasEventOf(all, user, own) && !hasEventOf(data, user, own);
    if (hasRejected || isGuest(String(data.users.ids[user]))) continue;
    const counted = new Set<string>();
    let score = 0;
    let hasBought = false;
    for (let event = offsets[user]; event < offsets[user + 1]; event++) {
      const isLook = signOf(eventTypes!.values[eventTypes!.codes[event]]) === 'look';
      hasBought ||= !isLook && events[event] === own;
      // An item counts once in an order, and once in an hour of looking at it.
      const occasion = isLook ? `hour ${Math.floor((times?.[event] ?? 0) / 3600)}` : (baskets?.[event] ?? event);
      if (counted.size === counted.add(`${events[event]} ${occasion}`).size) continue;
      const weight = weights[events[event]] * (isLook ? LOOK_WEIGHT : 1);
      score += weight * 2 ** (((times?.[event] ?? 0) - present) / HALF_LIFE_SECONDS);
    }
    if (counted.size > 0)
      prospects.push({ user: String(data.users.ids[user]), score, isSated: hasBought && !comeBack });
  }
  // Where nobody has an item twice, as with films, those who had it come last, with scores below 0.
  return prospects
    .map(({ user, score, isSated }) => ({ user, score: isSated ? -1 / (1 + score) : score }))
    .sort((a, b) => b.score - a.score)
    .slice(0, k);
}
