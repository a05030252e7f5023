import type { Estimate } from '@rec/site';
import { h } from './dom';

export const count = (value: number): string => value.toLocaleString('en');
export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
export const moment = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function withInterval(estimate: Estimate | null, format: (value: number) => string): HTMLElement {
  if (!estimate) return h('span.muted', 'too few people');
  return h(
    'span',
    format(estimate.value),
    ' ',
    h('span.detail', `${format(estimate.low)} to ${format(estimate.high)}`),
  );
}

/** An estimate as a dot on its interval, on a scale from `least` to `most` that has a tick at zero. */
export function intervalBar({ value, low, high }: Estimate, least: number, most: number): HTMLElement {
  const mark = (kind: string, from: number, to: number): HTMLElement => {
    const made = h(`span.${kind}`);
    made.style.left = percent((from - least) / (most - least || 1));
    made.style.right = percent((most - to) / (most - least || 1));
    return made;
  };
  return h('span.interval', mark('zero', 0, 0), mark('range', low, high), mark('dot', value, value));
}
