import { shuffledOrder, subsequences, type Dataset, type Fragments } from '@rec/data';
import { Random } from '@rec/tensor-core';
import { STREAMS } from '../contract/random-streams';
import type { Settings } from '../contract/settings';

/** An epoch of an update is filled up to this many steps with old sequences. A few new ones alone would wipe out the rest. */
const FEWEST_UPDATE_STEPS = 20;

/** Which sequences each step trains on: all those that hold a new event, and in an update at least half as many of the others. */
export class BatchPlan {
  readonly fragments: Fragments;
  readonly stepsPerEpoch: number;
  private readonly fresh: Int32Array;
  private readonly old: Int32Array;
  private readonly replayed: number;
  private order?: { epoch: number; picks: Int32Array };

  /** `oldEvents` says for each user how many events were learned from before. */
  constructor(
    data: Dataset,
    private readonly settings: Settings,
    oldEvents?: Int32Array,
  ) {
    const { subsequences: mode, window, step, keepTail, batchSize } = settings;
    this.fragments = subsequences(data, { mode, window, step, keepTail });
    const { user, end } = this.fragments;
    const isOld = (f: number): boolean =>
      oldEvents !== undefined && end[f] <= data.offsets[user[f]] + oldEvents[user[f]];
    const all = user.map((_, f) => f);
    this.fresh = all.filter((f) => !isOld(f));
    this.old = all.filter(isOld);
    this.replayed = Math.min(
      this.old.length,
      Math.max(this.fresh.length >> 1, FEWEST_UPDATE_STEPS * batchSize - this.fresh.length),
    );
    this.stepsPerEpoch = Math.ceil((this.fresh.length + this.replayed) / batchSize);
  }

  /** The fragments of step `number` of the run, counted from 0. */
  picks(number: number): Int32Array {
    const { batchSize } = this.settings;
    const epoch = Math.floor(number / this.stepsPerEpoch);
    if (this.order?.epoch !== epoch) this.order = { epoch, picks: this.shuffled(epoch) };
    const first = (number % this.stepsPerEpoch) * batchSize;
    return this.order.picks.subarray(first, first + batchSize);
  }

  private shuffled(epoch: number): Int32Array {
    const { fresh, old, replayed } = this;
    const { uniform } = new Random(this.settings.seed, STREAMS.order, epoch);
    const order = shuffledOrder(fresh.length + replayed, uniform);
    const sample = shuffledOrder(replayed > 0 ? old.length : 0, uniform);
    return order.map((i) => (i < fresh.length ? fresh[i] : old[sample[i - fresh.length]]));
  }
}
