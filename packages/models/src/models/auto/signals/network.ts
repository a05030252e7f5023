// The network's score, beside those of its best items.
import type { Shortlist } from '../shortlist';
import type { Places, Reader, Request, Signal } from './signal';

const OF_CANDIDATE = { networkScore: 'network', networkRank: 'network' } as const;
const OF_REQUEST = { networkSpread: 'network' } as const;

type Columns = typeof OF_CANDIDATE & typeof OF_REQUEST;

/** A score is read down to this far below the best, and a rank down to this place. */
const LOWEST_SCORE = -15;
const LAST_RANK = 50;

class NetworkScores implements Reader {
  /** The scores of the items that the network's source has offered, highest first. */
  best: number[] = [];

  constructor(private readonly at: Places<Columns>) {}

  gather(): void {
    this.best = [];
  }

  describe({ items, size, rows, width, request }: Shortlist, { networkScores }: Request): void {
    const { best, at } = this;
    if (!networkScores || best.length === 0) return;
    request[at.networkSpread] = best[0] - best[Math.min(20, best.length - 1)];
    for (let place = 0; place < size; place++) {
      const score = networkScores[items[place]];
      let ahead = 0;
      for (let behind = best.length; ahead < behind;) {
        const middle = (ahead + behind) >> 1;
        if (best[middle] > score) ahead = middle + 1;
        else behind = middle;
      }
      rows[place * width + at.networkScore] = Math.max(LOWEST_SCORE, score - best[0]);
      rows[place * width + at.networkRank] = Math.log((LAST_RANK + 1) / (ahead + 1));
    }
  }
}

export const NETWORK: Signal<keyof Columns, NetworkScores> = {
  ofCandidate: OF_CANDIDATE,
  ofRequest: OF_REQUEST,
  open: (_, at) => new NetworkScores(at),
};
