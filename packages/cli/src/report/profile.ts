import { itemCounts, repeatShare, summarize } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import { headItems } from '@rec/metrics';
import type { Experiment } from '../compare/assess';
import { count, percent } from '../output/text';
import { html, type Html } from './html';

/** The figures that say what kind of data this is, and how it was split. */
export function profile({ train, valid, test }: Experiment): Html {
  const { data } = test;
  const { users, items, interactions } = summarize(data);
  const lengths = historyLengths(data);
  const counts = itemCounts(data);
  const isHead = headItems(counts);
  const inHead = counts.reduce((sum, events, item) => sum + (isHead[item] ? events : 0), 0);
  const facts = {
    Events: count(interactions),
    Users: count(users),
    Items: count(items),
    'Median events of a user': count((lengths[(users - 1) >> 1] + lengths[users >> 1]) / 2),
    'Mean events of an item': count(Math.round((10 * interactions) / items) / 10),
    'Events of head items': percent(inHead / interactions),
    'Test targets seen before': percent(repeatShare(test)),
    'Training events': count(train.events.length),
    'Validation cases': count(valid.cut.length),
    'Test cases': count(test.cut.length),
    'Test users': count(new Set(test.user).size),
  };
  return html`<dl class="facts">
    ${Object.entries(facts).map(
      ([name, value]) =>
        html`<div>
          <dt>${name}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}
