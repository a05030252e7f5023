import type { Query } from '../../contract/query';
import type { Reason } from '../../contract/scorer';
import type { Candidates } from './candidates';
import type { HistoryItem } from './log/history-summary';
import { ANCHORS, LINKED } from './signals/neighbours';
import { likenessTo } from './similar';

/** How many of the history's items are passed on, for each kind of reason. */
const OF_EACH_KIND = 2;
/** Below this cosine, a reader would not call two items alike. */
const LEAST_LIKENESS = 0.25;

/** The anchors with the most evidence, if they have any. */
function strongest(anchors: HistoryItem[], evidenceOf: (anchor: HistoryItem) => number): HistoryItem[] {
  return anchors
    .map((anchor) => ({ anchor, weight: evidenceOf(anchor) * (anchor.last + anchor.short + anchor.long) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .slice(0, OF_EACH_KIND)
    .map(({ anchor }) => anchor);
}

/** For each item, the reasons that Auto's evidence suggests. Each is then tested by scoring without its item. */
export function leadsFor(candidates: Candidates, query: Query, items: number[]): Required<Reason>[][] {
  const { counts, catalogue } = candidates;
  const links = candidates.readerOf(LINKED)!;
  const request = candidates.requestFor(query);
  const cart = query.items.subarray(query.items.length - (query.cartSize ?? 0));
  const linkedAs = (anchor: HistoryItem): Required<Reason> => ({
    kind: counts.shape.basketSize !== undefined || cart.includes(anchor.item) ? 'with' : 'follows',
    item: anchor.item,
  });
  return items.map((item) => {
    const anchors = request.historyItems.slice(0, ANCHORS).filter((anchor) => anchor.item !== item);
    const likeness = catalogue.features && likenessTo(catalogue.features, item);
    const linked = strongest(anchors, (anchor) => {
      const { indices, strengths } = links.row(anchor.item, request);
      return strengths[indices.indexOf(item)] ?? 0;
    });
    const alike = strongest(anchors, (anchor) => {
      const cosine = likeness?.(anchor.item) ?? 0;
      return cosine < LEAST_LIKENESS ? 0 : cosine;
    });
    return [
      ...(query.items.includes(item) ? [{ kind: 'again' as const, item }] : []),
      ...linked.map(linkedAs),
      ...alike.map((anchor) => ({ kind: 'similar' as const, item: anchor.item })),
    ];
  });
}
