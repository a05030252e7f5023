import { DataError } from '../errors';
import { show, showList } from '../wording';
import { columnsFor } from '../read/table/names';
import { toNumber, toRating } from '../read/table/cells';
import { asUtcDay, isLocalMidnight } from '../time/local-days';
import { TimeColumn } from '../time/time-column';
import { EventLog } from './event-log';
import type { Id } from './id-map';
import { plainValue } from './plain-value';
import type { Dataset, DatasetInput, Interaction } from './types';

function isDataset(input: unknown): input is Dataset {
  const { offsets, events, items } = (input ?? {}) as Partial<Dataset>;
  return ArrayBuffer.isView(offsets) && ArrayBuffer.isView(events) && typeof items?.indexOf === 'function';
}

export function isIterable(input: unknown): input is Iterable<unknown> {
  return typeof input === 'object' && input !== null && Symbol.iterator in input;
}

function refuseMisnamedTime(fields: string[]): void {
  const [column] = columnsFor('time', fields).flat();
  if (column === undefined) return;
  throw new DataError(
    `The field ${show(fields[column])} would be ignored. Name it time, or pass the events through readInteractions, which detects it.`,
  );
}

/** A number in any form that a database driver gives it; undefined if there is none. */
function numberIn(field: 'rating' | 'quantity', given: unknown): number | undefined {
  if (given === undefined || given === null || given === '' || (field === 'quantity' && Number.isNaN(given)))
    return undefined;
  const number = field === 'rating' ? toRating(plainValue(given)) : toNumber(plainValue(given));
  if (Number.isNaN(number)) throw new DataError(`A ${field} must be a finite number, not ${show(given)}.`);
  return number;
}

function addEvent(log: EventLog, times: TimeColumn, event: Interaction, index: number): void {
  const { user, item, basket, event: type, context } = event;
  const time = plainValue(event.time);
  if (user === undefined || item === undefined) {
    throw new DataError(
      `An event needs a user and an item (found: ${showList(Object.keys(event))}). ` +
        'For fields with other names, or events without a user, pass the result of await readInteractions(records).',
    );
  }
  const timed = time !== undefined && time !== null;
  if (log.length === 0 && !('time' in event)) refuseMisnamedTime(Object.keys(event));
  if (log.length > 0 && timed !== log.times.length > 0) {
    throw new DataError('Some events have a time and some have none. Give a time to all or to none.');
  }
  const numeric = typeof time === 'bigint' || (typeof time === 'string' && /^-?\d+(\.\d+)?$/.test(time));
  if (timed && !times.push(numeric ? Number(time) : time, index)) {
    throw new DataError(`A time must be a Date, a Unix time or a date such as '2024-03-01', not ${show(time)}.`);
  }
  log.add(plainValue(user) as Id, plainValue(item) as Id);
  const rating = numberIn('rating', event.rating);
  const quantity = numberIn('quantity', event.quantity);
  if (rating !== undefined) log.rate(rating);
  if (quantity !== undefined) log.setQuantity(quantity);
  if (basket !== undefined && basket !== null && basket !== '') log.setBasket(String(plainValue(basket)));
  if (typeof type === 'string' && type !== '') log.setEventType(type);
  if (context === undefined || context === null) return;
  if (typeof context !== 'object') throw new DataError(`A context must be an object, not ${show(context)}.`);
  for (const [name, given] of Object.entries(context)) {
    const value = typeof given === 'bigint' ? String(given) : plainValue(given);
    if (typeof value === 'string' || Number.isFinite(value)) log.annotate(name, value as string | number);
    else if (value !== undefined && value !== null) {
      throw new DataError(`The context field ${show(name)} must be a string or a number, not ${show(value)}.`);
    }
  }
}

function addSequence(log: EventLog, items: Iterable<Id>, user: number): void {
  log.users.add(user);
  for (const item of items) log.add(user, plainValue(item) as Id);
}

/** A data set from events, or from one array of ids per user (who is then named by position). A data set is returned as it is. */
export function toDataset(input: DatasetInput): Dataset {
  if (isDataset(input)) return input;
  if (!isIterable(input)) {
    const promised = typeof (input as Promise<unknown> | undefined)?.then === 'function';
    throw new DataError(
      `Data must be a data set, an array of { user, item } or an array of id arrays, not ${promised ? 'a promise' : show(input)}. ` +
        'For a file or a cursor, pass the result of await readInteractions(...).',
    );
  }
  const log = new EventLog();
  const times = new TimeColumn(log.times, {}, (index) => `entry ${index}`);
  let index = 0;
  let holdsLocalDays = true;
  let sequences: boolean | undefined;
  for (const entry of input) {
    try {
      if (typeof entry !== 'object' || entry === null) {
        throw new DataError(`Expected { user, item } or an array of ids, not ${show(entry)}.`);
      }
      sequences ??= isIterable(entry);
      if (sequences !== isIterable(entry)) throw new DataError('Events and arrays of ids cannot be mixed.');
      if (sequences) addSequence(log, entry as Iterable<Id>, index);
      else addEvent(log, times, entry as Interaction, index);
    } catch (error) {
      throw error instanceof DataError ? new DataError(`Entry ${index} of the data: ${error.message}`) : error;
    }
    holdsLocalDays &&= isLocalMidnight((entry as Interaction).time);
    index++;
  }
  if (log.length === 0) throw new DataError('The data holds no events.');
  try {
    times.finish();
  } catch (error) {
    const problem = (error as DataError).hint?.problem;
    throw problem ? new DataError(`${problem} Give the times as Date objects.`) : error;
  }
  for (let row = 0; holdsLocalDays && row < log.length; row++)
    log.times.set(row, asUtcDay(new Date(1000 * log.times.get(row))).getTime() / 1000);
  return log.finish();
}
