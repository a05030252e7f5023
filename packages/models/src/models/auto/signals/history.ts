// The history as a whole, and the time of the request.
import { logSpan, typeWeight } from '../log/history-summary';
import type { Signal } from './signal';

const OF_REQUEST = {
  baskets: 'history',
  distinctItems: 'history',
  distinctShare: 'history',
  lastSize: 'history',
  guessedBaskets: 'history',
  timed: 'times',
  requestTimed: 'times',
  wait: 'times',
  lastGap: 'times',
  requestAge: 'times',
  lastRating: 'ratings',
  lastTypeWeight: 'events',
} as const;

export const HISTORY: Signal<keyof typeof OF_REQUEST> = {
  ofRequest: OF_REQUEST,
  open: ({ shape: { clock, eventTypes } }, at) => ({
    describe({ request }, summary) {
      const { historyItems, requestTime, lastTime, previousTime, now } = summary;
      request[at.baskets] = Math.log1p(summary.baskets);
      request[at.distinctItems] = Math.log1p(historyItems.length);
      request[at.distinctShare] = historyItems.length / Math.max(1, summary.lines);
      request[at.lastSize] = Math.log1p(summary.lastSize);
      request[at.guessedBaskets] = Number(summary.guessedBaskets);
      for (const historyItem of historyItems) {
        request[at.lastRating] += historyItem.last * historyItem.rating;
        request[at.lastTypeWeight] += historyItem.last * typeWeight(historyItem, eventTypes);
      }
      if (!clock) return;
      request[at.timed] = Number(!Number.isNaN(lastTime));
      request[at.requestTimed] = Number(!Number.isNaN(requestTime));
      request[at.wait] = logSpan(requestTime - lastTime, clock.typicalGap);
      request[at.lastGap] = logSpan(lastTime - previousTime, clock.typicalGap);
      request[at.requestAge] = logSpan(clock.end - now, clock.shortHalfLife);
    },
  }),
};
