// What a model learns from: the events that count, by the rules of @rec/data, with each user's new ones last.
import type { Dataset, Holdout } from '@rec/data';
import { interestIn, interestMask, keepToCrowd, keptEvents, mapEvents } from '@rec/data/internal';
import type { Catalogue } from '../contract/catalogue';
import type { Ledger } from '../contract/ledger';

export interface LessonPlan extends Pick<Catalogue, 'meaning' | 'fees'> {
  /** Whether the model sees to it itself that no one person shapes the others' lists. */
  boundsPeople: boolean;
  /** For an update: which events are new, and what is known from before. */
  earlier?: { isNew: Uint8Array; ledger: Ledger; catalogue?: Catalogue };
}

export interface Lesson {
  data: Dataset;
  /** For each user, how many of their events were learned from before. */
  oldEvents: Int32Array;
}

function productTest({ items }: Dataset, fees: Catalogue['fees']): (item: number) => boolean {
  const charges = new Set(fees?.ids.map((id) => items.indexOf(id)));
  return (item) => !charges.has(item);
}

/** An event that arrived late moves behind its user's old ones, and takes the time of the last of them. */
function oldFirst(data: Dataset, isNew: Uint8Array): Lesson {
  const { offsets, users } = data;
  const oldEvents = new Int32Array(users.size);
  const order = new Int32Array(isNew.length);
  let next = 0;
  for (let user = 0; user < users.size; user++) {
    for (let e = offsets[user]; e < offsets[user + 1]; e++) if (!isNew[e]) order[next++] = e;
    oldEvents[user] = next - offsets[user];
    for (let e = offsets[user]; e < offsets[user + 1]; e++) if (isNew[e]) order[next++] = e;
  }
  if (order.every((event, place) => event === place)) return { data, oldEvents };

  const moved = mapEvents(data, (values) => values.map((_, place) => values[order[place]]) as typeof values);
  const { times, baskets } = moved;
  let basket = -1;
  for (let user = 0; user < users.size; user++) {
    for (let e = offsets[user]; e < offsets[user + 1]; e++) {
      if (times && e > offsets[user]) times[e] = Math.max(times[e], times[e - 1]);
      if (!baskets) continue;
      if (data.baskets![order[e]] !== data.baskets![order[e - 1]]) basket++;
      baskets[e] = basket;
    }
  }
  return { data: moved, oldEvents };
}

export function lessonOf(given: Dataset, { meaning = {}, fees, boundsPeople, earlier }: LessonPlan): Lesson {
  const keep = interestMask(given, meaning);
  const isProduct = productTest(given, fees);
  if (fees) given.events.forEach((item, event) => (keep[event] &= Number(isProduct(item))));
  if (!boundsPeople && !meaning.everyEvent && !given.everyEvent) {
    const known = earlier?.catalogue;
    keepToCrowd(given, keep, known && ((item) => known.counts[known.items.indexOf(given.items.ids[item])] > 0));
  }
  const { from, to } = earlier?.ledger ?? {};
  const data = keptEvents(given, keep, meaning, to === undefined ? undefined : { from: from ?? to, to });
  if (!earlier) return { data, oldEvents: new Int32Array(data.users.size) };
  const isNew = earlier.isNew.filter((_, event) => keep[event]);
  return oldFirst(data, isNew);
}

/** The validation queries that a caller gave, over the events that count. */
export function validationOf(valid: Holdout | undefined, { meaning = {}, fees }: Catalogue): Holdout | undefined {
  return valid && interestIn(valid, meaning, productTest(valid.data, fees));
}
