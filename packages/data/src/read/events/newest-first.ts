import type { EventLog } from '../../dataset/event-log';

export interface Steps {
  up: number;
  down: number;
}

/** A few steps may go up, as from one monthly file to the next. */
const runsDown = ({ up, down }: Steps, least: number): boolean => down >= least && up <= down / 20;

/**
 * Whether a log runs newest first, as a whole or within each user, and whether it has equal times that this would
 * reorder. Equal times to the minute or second are taken for one moment, unless baskets tell them apart. `orderSteps`
 * counts how the numbers of the orders run.
 */
export function directionOf(log: EventLog, orderSteps: Steps): { backwards: boolean; matters: boolean } {
  const { times, userColumn } = log;
  if (times.length === 0) return { backwards: orderSteps.up === 0 && orderSteps.down >= 3, matters: true };
  const all = { up: 0, down: 0 };
  const withinUsers = { up: 0, down: 0 };
  let hasTies = false;
  for (let row = 1; row < times.length; row++) {
    if (!log.hasBaskets && times.get(row) % 1800 !== 0) return { backwards: false, matters: false };
    const step = times.get(row) - times.get(row - 1);
    if (step === 0) hasTies ||= !log.inOneBasket(row - 1, row);
    else {
      const way = step > 0 ? 'up' : 'down';
      all[way]++;
      if (userColumn.get(row) === userColumn.get(row - 1)) withinUsers[way]++;
    }
  }
  // One step down could be one row out of place, unless the orders' numbers fall as well.
  const least = runsDown(orderSteps, 2) ? 1 : 2;
  const numbersRise = orderSteps.down === 0 && orderSteps.up > 0;
  return { backwards: !numbersRise && (runsDown(all, least) || runsDown(withinUsers, least)), matters: hasTies };
}

/** Ranks later rows before earlier ones. The lines of a basket keep their order. */
export function rankBackwards(log: EventLog): void {
  log.ranks.clear();
  for (let row = 0, start = 0; row < log.length; row++) {
    if (!log.inOneBasket(start, row)) start = row;
    log.ranks.push(-start);
  }
}
