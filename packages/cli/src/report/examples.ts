import { historiesOf, type Id } from '@rec/data';
import type { Experiment } from '../compare/assess';
import type { Outcome } from '../compare/outcome';
import { counted } from '../output/text';
import { html, type Html } from './html';

const SHOWN_EVENTS = 6;
const SHOWN_TARGETS = 5;
const LONGEST_TITLE = 200;

/** Some test cases: the end of the history, what came next, and each model's list. */
export function examples(
  { entries, results, ranked }: Outcome,
  { examples: cases, items, test: { data } }: Experiment,
): Html[] {
  const titleOf = (id: Id): Html => {
    const title = data.titles?.[data.items.indexOf(id)] ?? items?.titles[items.ids.indexOf(id)] ?? String(id);
    return html`<bdi>${title.length > LONGEST_TITLE ? `${title.slice(0, LONGEST_TITLE)}…` : title}</bdi>`;
  };
  const column = (heading: string, list: Html[], start = 1): Html =>
    html`<div>
      <h4>${heading}</h4>
      <ol start="${start}">
        ${list.map((title) => html`<li>${title}</li>`)}
      </ol>
    </div>`;

  return historiesOf(cases!).map((history, i) => {
    const { user, targets } = entries[0].examples[i];
    const hits = new Set(targets.map(String));
    const marked = (id: Id): Html => (hits.has(String(id)) ? html`<mark>${titleOf(id)}</mark>` : titleOf(id));
    const next = targets.slice(0, SHOWN_TARGETS).map((id, place) => [place > 0 && ' · ', marked(id)]);
    const more = targets.length > SHOWN_TARGETS && ` and ${targets.length - SHOWN_TARGETS} more`;
    const latest = history.slice(-SHOWN_EVENTS);
    return html`<article class="example">
      <h3>User <bdi>${String(user)}</bdi></h3>
      <p>Next came ${next}${more}</p>
      <div class="lists">
        ${column(`History of ${counted(history.length, 'event')}`, latest.map(titleOf), history.length - latest.length + 1)}
        ${ranked.map((result) => column(result.label, entries[results.indexOf(result)].examples[i].items.map(marked)))}
      </div>
    </article>`;
  });
}
