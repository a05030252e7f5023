import type { Id } from '@rec/data';
import type { Comparison } from '@rec/workflow';
import { folded, html, type Html } from './html';
import type { Invocation } from './method';

const SHOWN_ITEMS = 5;
const LONGEST_TITLE = 200;
const SHELF_NAMES: Record<string, string> = { again: 'Buy again', new: 'New to them', trending: 'Selling now' };

/** Some test cases: the end of the history, the chosen model's shelves, and what came next. They name nobody. */
export function examples({ samples, ranked, verdict }: Comparison, { data, items }: Invocation): Html[] {
  const titleOf = (id: Id): Html => {
    // The data has the item file's titles already, except those of items that have no events.
    const title = data.titles?.[data.items.indexOf(id)] ?? items?.titles[items.ids.indexOf(id)] ?? String(id);
    return html`<bdi>${title.length > LONGEST_TITLE ? `${title.slice(0, LONGEST_TITLE)}…` : title}</bdi>`;
  };
  const column = (heading: string, list: Html[]): Html | false =>
    list.length > 0 &&
    html`<div>
      <h4>${heading}</h4>
      <ol>
        ${list.map((title) => html`<li>${title}</li>`)}
      </ol>
    </div>`;

  return samples.map(({ history, targets, lists, shelves }, place) => {
    const hits = new Set(targets.map(String));
    const marked = (id: Id): Html => (hits.has(String(id)) ? html`<mark>${titleOf(id)}</mark>` : titleOf(id));
    const some = (ids: Id[]): Html => {
      const more = ids.length > SHOWN_ITEMS && ` and ${ids.length - SHOWN_ITEMS} more`;
      return html`${ids.slice(0, SHOWN_ITEMS).map((id, i) => [i > 0 && ' · ', titleOf(id)])}${more}`;
    };
    return html`<article class="example">
      <h3>Sample ${place + 1}</h3>
      <p><span class="aside">Had lately:</span> ${some([...new Set(history.toReversed())])}</p>
      <div class="lists">
        ${shelves[verdict.use].map(({ kind, items: ids }) => column(SHELF_NAMES[kind], ids.map(marked)))}
      </div>
      <p><span class="aside">Then chose:</span> ${some(targets)}</p>
      ${folded("Each model's list", html`<div class="lists">${ranked.map(({ label }) => column(label, lists[label].map(marked)))}</div>`)}
    </article>`;
  });
}
