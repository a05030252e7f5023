import { itemCounts, summarize, type Dataset } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import { headItems } from '@rec/metrics';
import type { Comparison } from '@rec/workflow';
import { count, percent } from '../output/text';
import { html, type Html } from './html';

/** The figures that say what kind of data this is, and how it was split. */
export function profile({ sizes, queries, results }: Comparison, data: Dataset): Html {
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
    'Test targets seen before': percent(results[0].repeats.share),
    'Training events': count(sizes.trainingEvents),
    'Validation cases': count(sizes.validationCases),
    'Test cases': count(queries),
    'Test users': count(sizes.testUsers),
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
