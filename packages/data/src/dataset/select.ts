import type { Dataset } from './types';

type EventColumn = Int32Array | Float32Array | Float64Array;

/** The data with `pick` applied to every array that has an entry for each event. */
export function mapEvents(data: Dataset, pick: <T extends EventColumn>(values: T) => T): Dataset {
  const selected: Dataset = { ...data, events: pick(data.events) };
  if (data.times) selected.times = pick(data.times);
  if (data.ratings) selected.ratings = pick(data.ratings);
  if (data.baskets) selected.baskets = pick(data.baskets);
  if (data.quantities) selected.quantities = pick(data.quantities);
  if (data.eventTypes) selected.eventTypes = { ...data.eventTypes, codes: pick(data.eventTypes.codes) };
  if (data.context) {
    const fields = Object.entries(data.context).map(([name, { values, codes }]) => [
      name,
      { values, codes: pick(codes) },
    ]);
    selected.context = Object.fromEntries(fields);
  }
  return selected;
}

/**
 * The events for which `keep` is 1, with everything that belongs to them. Users and items keep their indices, so a
 * user may be left without events.
 */
export function selectEvents(data: Dataset, keep: Uint8Array): Dataset {
  const offsets = new Int32Array(data.offsets.length);
  let count = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let e = data.offsets[user]; e < data.offsets[user + 1]; e++) count += keep[e];
    offsets[user + 1] = count;
  }
  const pick = <T extends EventColumn>(values: T): T => {
    const out = values.slice(0, count) as T;
    for (let e = 0, next = 0; e < values.length; e++) if (keep[e]) out[next++] = values[e];
    return out;
  };
  return { ...mapEvents(data, pick), offsets };
}

/** Each user's events before `endOf(user)`, an index into `data.events`. */
export function selectPrefixes(data: Dataset, endOf: (user: number) => number): Dataset {
  const keep = new Uint8Array(data.events.length);
  for (let user = 0; user < data.users.size; user++) keep.fill(1, data.offsets[user], endOf(user));
  return selectEvents(data, keep);
}
