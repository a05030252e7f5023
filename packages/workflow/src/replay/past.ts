import { IdMap, toDataset, type Dataset, type DatasetInput } from '@rec/data';
import { MOMENT, toSeconds } from '@rec/data/internal';
import { checkValue } from '@rec/data/internal/options';

type Field = NonNullable<Dataset['eventTypes']>;

export function timesOf({ times }: Dataset): Float64Array {
  if (!times) throw new RangeError('The data has no times, so it has no past to learn from at a date.');
  return times;
}

/** Numbers the values afresh, in order of first appearance, and gives the old number of each. -1 stays. */
function renumber(values: Int32Array): number[] {
  const numbers = new Map<number, number>();
  values.forEach((value, place) => {
    if (value < 0) return;
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    values[place] = numbers.get(value)!;
  });
  return [...numbers.keys()];
}

/** The users who have an event before `time`: by their first one, and then by id. */
function usersBefore({ users, offsets }: Dataset, times: Float64Array, time: number): number[] {
  const first = Float64Array.from(users.ids, (_, user) =>
    times.subarray(offsets[user], offsets[user + 1]).reduce((a, b) => Math.min(a, b), Infinity),
  );
  const byId = (a: number, b: number): number => (String(users.ids[a]) < String(users.ids[b]) ? -1 : 1);
  return [...first.keys()].filter((user) => first[user] < time).sort((a, b) => first[a] - first[b] || byId(a, b));
}

/** As `eventsBefore`, with the time in Unix seconds. */
export function pastOf(data: Dataset, time: number): Dataset {
  const times = timesOf(data);
  const users = usersBefore(data, times, time);
  const offsets = new Int32Array(users.length + 1);
  const kept = new Int32Array(times.length);
  let size = 0;
  users.forEach((user, place) => {
    for (let e = data.offsets[user]; e < data.offsets[user + 1]; e++) if (times[e] < time) kept[size++] = e;
    offsets[place + 1] = size;
  });
  const pick = <T extends Int32Array | Float32Array | Float64Array>(column: T): T => {
    const picked = column.slice(0, size) as T;
    for (let e = 0; e < size; e++) picked[e] = column[kept[e]];
    return picked;
  };
  const pickField = (field: Field): Field => {
    const codes = pick(field.codes);
    return { values: renumber(codes).map((code) => field.values[code]), codes };
  };
  const { titles, profiles, ratings, quantities, eventTypes, context, everyEvent, keepsFees } = data;
  const events = pick(data.events);
  const items = renumber(events);
  const baskets = data.baskets && pick(data.baskets);
  if (baskets) renumber(baskets);
  return {
    users: new IdMap(users.map((user) => data.users.ids[user])),
    items: new IdMap(items.map((item) => data.items.ids[item])),
    offsets,
    events,
    times: pick(times),
    ...(baskets && { baskets }),
    ...(ratings && { ratings: pick(ratings) }),
    ...(quantities && { quantities: pick(quantities) }),
    ...(eventTypes && { eventTypes: pickField(eventTypes) }),
    ...(context && {
      context: Object.fromEntries(Object.entries(context).map(([name, field]) => [name, pickField(field)])),
    }),
    ...(titles && { titles: items.map((item) => titles[item]) }),
    ...(profiles && { profiles: users.map((user) => profiles[user]) }),
    ...(everyEvent && { everyEvent }),
    ...(keepsFees && { keepsFees }),
  };
}

/**
 * The log as it stood at a date. It holds no trace of later events: not their users, items or types, and not the order
 * in which those made the reader number the others, which would show in ties and in a network's first weights.
 */
export function eventsBefore(input: DatasetInput, date: Date | number | string): Dataset {
  checkValue('eventsBefore: the date', date, MOMENT);
  return pastOf(toDataset(input), toSeconds(date));
}
