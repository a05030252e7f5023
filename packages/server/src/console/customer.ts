import type { StoredEvent } from '@rec/site';
import type { CatalogueEntry, ShelfEntries } from '../entries';
import { attempt } from './api';
import { fill, h } from './dom';
import { count, moment } from './format';
import { idsIn, itemRow, lookUp, nameOf, reasonText } from './items';

const LATEST_EVENTS = 100;
const SHELVES = { again: 'Buy again', new: 'New for them', trending: 'Trending' };

function eventRow({ event, time, quantity }: StoredEvent, entry: CatalogueEntry): HTMLElement {
  const facts = [moment(String(time)), event, quantity !== undefined && `× ${quantity}`].filter(Boolean);
  return h('li', h('div.item', h('span.name', nameOf(entry)), h('span.detail', facts.join(' · '))));
}

/** `kind` is 'user' or 'visitor'. */
export function showCustomer({ kind, id }: Record<string, string>): Promise<void> {
  return attempt('customer', async (ask) => {
    fill('person');
    const wanted = Object.keys(SHELVES).map((shelf) => ({ kind: shelf, k: 5 }));
    const [events, { shelves }] = await Promise.all([
      ask<StoredEvent[]>(`${kind}s/${encodeURIComponent(id)}`),
      ask<{ shelves: ShelfEntries[] }>('page', { [kind]: id, shelves: wanted, explain: true, preview: true }),
    ]);
    const latest = events.slice(-LATEST_EVENTS).reverse();
    const entryOf = await lookUp(ask, [
      ...latest.map(({ item }) => item),
      ...shelves.flatMap(({ items }) => idsIn(items)),
    ]);
    const history = Object.assign(h('ul.scrolls', ...latest.map((event) => eventRow(event, entryOf(event.item)))), {
      tabIndex: 0,
      ariaLabel: 'Their events, latest first',
    });
    const size =
      latest.length < events.length ? `the latest ${latest.length} of ${count(events.length)}` : latest.length;
    fill(
      'person',
      h(
        'div',
        h('h3', `History (${size})`),
        history,
        h('p.if-empty', `This ${kind} has no events, and sees what a newcomer sees.`),
      ),
      ...Object.values(SHELVES).map((title, shelf) =>
        h(
          'div',
          h('h3', title),
          h('ol', ...shelves[shelf].items.map((entry) => itemRow(entry, reasonText(entry, entryOf)))),
          h('p.if-empty', 'Nothing fits.'),
        ),
      ),
    );
  });
}
