// What a fit found, in sentences for someone who does not know the field.
import type { LogShape } from './log/shape';
import type { CrossFit } from './ranker/selection';
import type { Evidence } from './signals/signal';

export interface Findings {
  shape: LogShape;
  excludeSeen: boolean;
  /** The chosen ranker for what comes next, unless there was too little to learn one from. */
  next?: CrossFit;
  learnedCarts: boolean;
  /** If one was trained, with the share by which it raised the score. */
  network?: { name: string; kept: boolean; gain?: number };
  /** Whether a network was not worth trying. */
  skippedNetwork?: boolean;
}

const SIGNAL_NAMES: Record<Evidence, string> = {
  again: 'what the person has had before',
  neighbours: 'which items go together',
  text: "the items' descriptions",
  network: 'the network',
  popularity: 'popularity',
  times: 'times and what sells now',
  quantities: 'quantities',
  events: 'event types',
  ratings: 'ratings',
  history: 'the length of the history',
};

/** A signal with a smaller share of the total worth is not named. */
const LEAST_SHARE = 0.02;
/** A loss that rises by less than this share without a signal may have risen by chance. */
const LEAST_WORTH = 0.002;

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function describeLog({ shape: { basketSize, repeatShare }, excludeSeen }: Findings): string {
  const kind =
    basketSize === undefined
      ? 'The log has no baskets'
      : `The log has baskets of ${basketSize.toFixed(1)} items on average`;
  const outcome = excludeSeen ? 'Lists leave out' : 'Lists include';
  return `${kind}, and ${percent(repeatShare)} of later events repeat an earlier item. ${outcome} what a person has had before.`;
}

function describeSignals({ worth }: CrossFit): string {
  const entries = Object.entries(worth) as [Evidence, number][];
  const total = entries.reduce((sum, [, value]) => sum + value, 0);
  const named = entries
    .filter(([, value]) => value > Math.max(LEAST_WORTH, LEAST_SHARE * total))
    .sort(([, a], [, b]) => b - a)
    .map(([signal, value]) => `${SIGNAL_NAMES[signal]} (${percent(value / total)})`);
  return named.length > 0
    ? `What carries the result: ${named.join(', ')}.`
    : 'No signal stands out: the log may hold little to predict.';
}

function describeNetwork({ name, kept, gain }: NonNullable<Findings['network']>): string {
  const measured =
    gain === undefined ? '' : ` gave ${gain < 0 ? '' : '+'}${(100 * gain).toFixed(1)}% for what comes next, and`;
  return `A ${name} network${measured} ${kept ? 'is part of the model' : 'was left out. With network=false, training skips it'}.`;
}

export function describeFindings(findings: Findings): string[] {
  const { shape, next, learnedCarts, network } = findings;
  const ranker = next
    ? [
        describeSignals(next),
        `On held-back events that it had not learned from, NDCG@10 is ${next.ndcgAt10.toFixed(4)}.`,
      ]
    : ['There are too few returning users to learn what matters, so the counts are mixed with fixed weights.'];
  return [
    describeLog(findings),
    ...ranker,
    ...(network ? [describeNetwork(network)] : []),
    ...(findings.skippedNetwork
      ? ['No network was trained: the lines of an order have no sequence for it to learn.']
      : []),
    ...(shape.basketSize !== undefined && learnedCarts ? ['It has also learned what completes a cart.'] : []),
  ];
}
