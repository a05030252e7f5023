// Which events a new model is judged on. Times are Unix seconds.
import type { Dataset } from '@rec/data';
import { basketStart, EARLIEST_DATE } from '@rec/data/internal';
import type { Learned } from './candidate';

export interface HeldBack {
  /** The log. Without dates, each person's last order has the time 2, and all else the time 1. */
  data: Dataset;
  from: number;
  isDated: boolean;
  people: number;
  /** Which of the serving version's models has learned nothing from `from` on, if either. */
  rival?: 'final' | 'trial';
}

/** The latest events are held back, up to this share of all, and up to those of so many people. */
const SHARE = 0.1;
const MOST_PEOPLE = 2_000;
/** So many people since the serving model's last event are enough to judge by. */
const ENOUGH_PEOPLE = 200;

export function lastDate({ times }: Dataset): number | undefined {
  const last = times?.reduce((a, b) => Math.max(a, b), -Infinity) ?? 0;
  return last >= EARLIEST_DATE ? last : undefined;
}

function byLastOrder(data: Dataset, serving?: Learned): HeldBack {
  const times = new Float64Array(data.events.length).fill(1);
  let people = 0;
  for (let user = 0; user < data.users.size; user++) {
    const last = basketStart(data, data.offsets[user + 1] - 1);
    if (last <= data.offsets[user]) continue;
    times.fill(2, last, data.offsets[user + 1]);
    people++;
  }
  // An earlier trial of this kind ended before each person's last order of that time, and so before the last one now.
  const rival = serving && serving.trialUntil === undefined ? 'trial' : undefined;
  return { data: { ...data, times }, from: 2, isDated: false, people, rival };
}

/**
 * The serving model itself is the rival where enough has happened since it was trained. Otherwise the window reaches
 * further back, and the rival is the trial by which that model was judged.
 */
export function holdBack(data: Dataset, serving?: Learned): HeldBack {
  if (lastDate(data) === undefined) return byLastOrder(data, serving);
  const times = data.times!.slice().sort();
  const lastVisits = Float64Array.from(data.offsets.subarray(1), (end) => data.times![end - 1]).sort();
  const usual = Math.max(times[Math.floor((1 - SHARE) * times.length)], lastVisits.at(-MOST_PEOPLE) ?? -Infinity);
  const earliest = usual > times[0] ? usual : times.find((time) => time > usual);
  if (earliest === undefined) return byLastOrder(data, serving);

  const startingAt = (start: number, rival?: HeldBack['rival']): HeldBack => {
    const from = Math.max(earliest, start);
    return { data, from, isDated: true, people: lastVisits.filter((time) => time >= from).length, rival };
  };
  const whole = startingAt(earliest);
  if (!serving) return whole;
  const fresh = startingAt(times.find((time) => time > (serving.until ?? -Infinity)) ?? Infinity, 'final');
  if (fresh.people >= Math.min(ENOUGH_PEOPLE, whole.people / 2)) return fresh;
  const longer = serving.trialUntil === undefined ? undefined : startingAt(serving.trialUntil, 'trial');
  return longer && longer.people > 0 ? longer : whole;
}
