// What a fit found, in sentences for someone who does not know the field.
import type { LogShape } from './counts/shape';
import type { Signal } from './features/columns';
import type { CrossFit } from './ranker/selection';

export interface Findings {
  shape: LogShape;
  excludeSeen: boolean;
  /** The chosen ranker for what comes next, unless there was too little to learn one from. */
  next?: CrossFit;
  learnedCarts: boolean;
  /** If one was trained. A gain is the share by which it raised the score. */
  network?: { name: string; kept: boolean; nextGain?: number; cartGain?: number };
}

const SIGNAL_NAMES: Record<Signal, string> = {
  again: 'what the person has had before',
  neighbours: 'which items go together',
  text: "the items' descriptions",
  network: 'the network',
  popularity: 'popularity',
  times: 'times',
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
  const entries = Object.entries(worth) as [Signal, number][];
  const total = entries.reduce((sum, [, value]) => sum + value, 0);
  const named = entries
    .filter(([, value]) => value > Math.max(LEAST_WORTH, LEAST_SHARE * total))
    .sort(([, a], [, b]) => b - a)
    .map(([signal, value]) => `${SIGNAL_NAMES[signal]} (${percent(value / total)})`);
  return named.length > 0
    ? `What carries the result: ${named.join(', ')}.`
    : 'No signal stands out: the log may hold little to predict.';
}

function describeNetwork({ name, kept, nextGain, cartGain }: NonNullable<Findings['network']>): string {
  const spell = (gain: number): string => `${gain < 0 ? '' : '+'}${(100 * gain).toFixed(1)}%`;
  const gains = [
    ...(nextGain === undefined ? [] : [`${spell(nextGain)} for what comes next`]),
    ...(cartGain === undefined ? [] : [`${spell(cartGain)} for carts`]),
  ];
  const measured = gains.length > 0 ? ` gave ${gains.join(' and ')}, and` : '';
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
    ...(shape.basketSize !== undefined && learnedCarts ? ['It has also learned what completes a cart.'] : []),
  ];
}
