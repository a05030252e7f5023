// Tells the events that a model has learned from those that it has not.
import type { Dataset } from '@rec/data';
import { basketKey, toSeconds } from '@rec/data/internal';
import type { UpdateOptions } from '../contract/fit-options';
import type { Ledger } from '../contract/ledger';
import type { ModelState } from '../contract/model';

/** Of a log with times, only the latest runs are listed, so that a model's file does not grow with its log. */
const MOST_RUNS = 2 ** 15;
/** Data that repeats this share of what was learned counts as the whole log. A few orders get cancelled or deleted. */
const WHOLE_SHARE = 0.95;

function scramble(word: number): number {
  let mixed = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** Hashes the runs of a data set. A hash is a sum over the events, so their order within a run does not matter. */
class Runs {
  private readonly itemKeys: Float64Array;
  private key = 0;
  private low = 0;
  private high = 0;

  constructor(private readonly data: Dataset) {
    this.itemKeys = Float64Array.from(data.items.ids, (id) => basketKey(String(id)));
  }

  /** Visits the runs from the time `from` on. */
  each(from: number, visit: (start: number, end: number, time: number) => void): void {
    const { users, offsets, times } = this.data;
    for (let user = 0; user < users.size; user++) {
      for (let start = offsets[user], end = start; start < offsets[user + 1]; start = end) {
        const time = times?.[start] ?? Infinity;
        while (end < offsets[user + 1] && (times?.[end] ?? Infinity) === time) end++;
        if (time < from) continue;
        this.key = basketKey(`${users.ids[user]} ${time}`);
        visit(start, end, time);
      }
    }
  }

  /** The hash of the events from `start` up to `end` of the run being visited. `onPrefix` gets that of each prefix. */
  hash(start: number, end: number, onPrefix?: (hash: number, end: number) => void): number {
    this.low = 0;
    this.high = 0;
    for (let event = start; event < end; event++) {
      const item = this.itemKeys[this.data.events[event]];
      this.low = (this.low + scramble(this.key ^ scramble(item))) | 0;
      this.high = (this.high + scramble((this.key / 2 ** 21) ^ scramble(item / 2 ** 21))) | 0;
      onPrefix?.(this.sum, event + 1);
    }
    return this.sum;
  }

  private get sum(): number {
    return (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
  }
}

/** The time of the earliest run that is listed, if some are left out. */
function horizonOf(runTimes: Float64Array): number | undefined {
  return runTimes.length > MOST_RUNS ? runTimes.sort()[runTimes.length - MOST_RUNS] : undefined;
}

/** The ledger with the runs of `data` added, each from its first new event on. */
function withRuns(ledger: Ledger, data: Dataset, isNew?: Uint8Array): Ledger {
  const { times } = data;
  const listed = times && (ledger.times ?? new Float64Array(ledger.hashes.length).fill(Infinity));
  const runStarts = times?.filter((time, event) => (isNew?.[event] ?? 1) && time !== times[event - 1]);
  const allTimes = new Float64Array((listed?.length ?? 0) + (runStarts?.length ?? 0));
  allTimes.set(listed ?? []);
  allTimes.set(runStarts ?? [], listed?.length);
  const horizon = Math.max(ledger.horizon ?? -Infinity, horizonOf(allTimes) ?? -Infinity);

  const stays = (_: number, run: number): boolean => !ledger.times || ledger.times[run] >= horizon;
  const hashes = [...ledger.hashes.filter(stays)];
  const runTimes = [...((listed ?? ledger.times)?.filter(stays) ?? [])];
  const runs = new Runs(data);
  runs.each(horizon, (start, end, time) => {
    const firstNew = isNew ? isNew.subarray(start, end).indexOf(1) : 0;
    if (firstNew < 0) return;
    hashes.push(runs.hash(start + firstNew, end));
    runTimes.push(time);
  });
  return {
    ...ledger,
    horizon: Number.isFinite(horizon) ? horizon : undefined,
    hashes: Float64Array.from(hashes),
    times: (times ?? ledger.times) && Float64Array.from(runTimes),
  };
}

/** The ledger of a fresh fit. */
export function openLedger(data: Dataset): Ledger {
  return withRuns({ events: data.events.length, hashes: new Float64Array(0) }, data);
}

/** A quantized file, or one of version 1 or 2, lists no runs. At most it knows when its last data ended. */
export function ledgerOf({ provenance: { ledger, lastData }, catalogue }: ModelState): Ledger {
  if (ledger) return ledger;
  const events = catalogue.counts.reduce((sum, count) => sum + count, 0);
  const to = lastData?.to;
  return { events, to, horizon: to && to + 0.001, hashes: new Float64Array(0) };
}

/** Clears `isNew` for the listed runs. Returns how many runs of the listed period there are, and how many matched. */
function clearListed(ledger: Ledger, data: Dataset, isNew: Uint8Array): { met: number; matched: number } {
  const unused = new Map<number, number>();
  for (const hash of ledger.hashes) unused.set(hash, (unused.get(hash) ?? 0) + 1);
  const runs = new Runs(data);
  const counts = { met: 0, matched: 0 };
  runs.each(ledger.horizon ?? -Infinity, (start, end, time) => {
    // A run may have been learned in several pieces, one after the other.
    let known = start;
    for (let before = -1; known > before && known < end;) {
      before = known;
      let longest = 0;
      runs.hash(before, end, (hash, prefixEnd) => {
        if (!unused.get(hash)) return;
        longest = hash;
        known = prefixEnd;
      });
      if (known > before) unused.set(longest, unused.get(longest)! - 1);
    }
    isNew.fill(0, start, known);
    if (time <= (ledger.to ?? Infinity)) counts.met++;
    if (known > start) counts.matched++;
  });
  return counts;
}

export interface News {
  /** For each event, 1 if the model has not learned it. */
  isNew: Uint8Array;
  /** Whether the data holds all that the model has learned. */
  whole: boolean;
  /** With the new events entered. */
  ledger: Ledger;
}

/**
 * Events before the horizon were learned if the data is another export of the same log, and are late arrivals if not.
 * `since` only decides what the ledger cannot: it leaves out what lies before the horizon, or before all that was read.
 */
export function findNews(ledger: Ledger, data: Dataset, since: UpdateOptions['since']): News {
  const { times, events } = data;
  if (since !== undefined && !times) throw new RangeError('update: since needs events with times. Leave it out.');
  const isNew = new Uint8Array(events.length).fill(1);
  const { met, matched } = clearListed(ledger, data, isNew);

  const { from = -Infinity, horizon = -Infinity } = ledger;
  const first = since === undefined ? -Infinity : toSeconds(since);
  const unlisted = times?.reduce((count, time) => count + Number(time < horizon), 0) ?? 0;
  const isSameLog = (matched > 0 && matched >= met / 2) || unlisted >= ledger.events / 2;
  const knowsTimes = ledger.to !== undefined;
  times?.forEach((time, event) => {
    const isLearned = isSameLog && time >= from && time < horizon;
    const isHistory = time < first && (!knowsTimes || time < Math.max(from, horizon));
    if (isLearned || isHistory) isNew[event] = 0;
  });

  const added = isNew.reduce((sum, flag) => sum + flag, 0);
  // Yesterday's export holds nearly everything too, but counting it again would lose today.
  const isUpToDate = times?.some((time) => time >= (ledger.to ?? Infinity));
  const whole = events.length - added >= (isUpToDate ? WHOLE_SHARE : 1) * ledger.events;
  if (whole && ledger.hashes.length === 0) return { isNew, whole, ledger: openLedger(data) };
  const total = whole ? events.length : ledger.events + added;
  return { isNew, whole, ledger: withRuns({ ...ledger, events: total }, data, isNew) };
}
