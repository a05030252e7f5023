import { Column } from '../dataset/column';
import type { Dataset, Holdout } from '../dataset/types';

/** Collects queries whose history starts at the user's first event. */
export class Queries {
  private readonly user = new Column(Int32Array);
  private readonly cut = new Column(Int32Array);
  private readonly end = new Column(Int32Array);

  constructor(private readonly data: Dataset) {}

  add(user: number, cut: number, end: number): void {
    this.user.push(user);
    this.cut.push(cut);
    this.end.push(end);
  }

  finish(protocol: string): Holdout {
    const { data } = this;
    const user = this.user.take();
    return {
      data,
      user,
      start: user.map((u) => data.offsets[u]),
      cut: this.cut.take(),
      end: this.end.take(),
      protocol,
    };
  }
}

/** The share of targets that already occur in their history. Excluding seen items makes these impossible to hit. */
export function repeatShare({ data, start, cut, end }: Holdout): number {
  const seenBy = new Int32Array(data.items.size).fill(-1);
  let targets = 0;
  let repeats = 0;
  for (let q = 0; q < start.length; q++) {
    for (let e = start[q]; e < cut[q]; e++) seenBy[data.events[e]] = q;
    for (let e = cut[q]; e < end[q]; e++) if (seenBy[data.events[e]] === q) repeats++;
    targets += end[q] - cut[q];
  }
  return targets === 0 ? 0 : repeats / targets;
}

/** With a `repeatShare` above this, people are expected to ask for seen items too. */
export const MANY_REPEATS = 0.1;
