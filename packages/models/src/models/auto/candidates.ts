import type { Catalogue } from '../../contract/catalogue';
import type { Query } from '../../contract/query';
import { summarizeHistory } from './log/history-summary';
import { hasRepeats } from './log/shape';
import { Shortlist } from './shortlist';
import { columns, SIGNALS, type Column } from './signals/list';
import type { Evidence, Reader, Request, Signal } from './signals/signal';
import { SOURCES, type Quotas } from './sources/list';
import type { Knowledge, Offer } from './sources/source';
import type { Counts } from './tables/table';
import { establishedIn, TOTALS } from './tables/totals';

/** Draws up the shortlist of a request from the sources, and has the signals describe it. */
export class Candidates implements Knowledge {
  readonly isEstablished: (item: number) => boolean;
  readonly cold: Int32Array;
  private readonly readers = new Map<Signal, Reader>();
  private readonly offers: [keyof Quotas, Offer][] = [];
  private readonly list: Shortlist;

  /** A product is its first variant, as the catalogue's `groups` say. No other variant is ever a candidate. */
  constructor(
    readonly counts: Counts,
    readonly catalogue: Catalogue,
  ) {
    const { baskets } = counts.of(TOTALS);
    const all = [...columns().values()];
    const places = Object.fromEntries(all.map(({ name, place }) => [name, place]));
    const isProduct = (item: number): boolean => (catalogue.groups?.[item] ?? item) === item;
    this.isEstablished = establishedIn(counts);
    this.cold = Int32Array.from(baskets.keys()).filter((item) => baskets[item] === 0 && isProduct(item));
    for (const signal of SIGNALS) {
      const reader = signal.open(counts, places, catalogue);
      if (reader) this.readers.set(signal, reader);
    }
    for (const [name, source] of Object.entries(SOURCES)) {
      const offer = source(this);
      if (offer) this.offers.push([name as keyof Quotas, offer]);
    }
    const requestWidth = all.filter(({ isOfRequest }) => isOfRequest).length;
    this.list = new Shortlist(baskets.length, all.length - requestWidth, requestWidth);
  }

  readerOf<Own extends Reader>(signal: Signal<never, Own>): Own | undefined {
    return this.readers.get(signal) as Own | undefined;
  }

  /** The columns that this log can fill. */
  columns(hasNetwork: boolean): Column[] {
    const { shape } = this.counts;
    const isKnown: Partial<Record<Evidence, boolean>> = {
      again: hasRepeats(shape),
      network: hasNetwork,
      times: shape.clock !== undefined,
      quantities: shape.quantities,
      events: shape.eventTypes.length > 0,
      ratings: shape.meanRating !== undefined,
    };
    return [...columns().values()].filter(
      ({ signal, evidence }) => this.readers.has(signal) && (isKnown[evidence] ?? true),
    );
  }

  requestFor(query: Query, networkScores?: Float32Array): Request {
    return { ...summarizeHistory(query, this.counts.shape), query, networkScores };
  }

  /** The result is lent: the next call fills the same object. */
  shortlist(request: Request, quotas: Quotas): Shortlist {
    const { list, readers } = this;
    const { items, cartSize = 0 } = request.query;
    list.clear();
    for (const reader of readers.values()) reader.gather?.(request);
    for (const item of items.subarray(items.length - cartSize)) list.bar(item);
    for (const [name, offer] of this.offers) if (name === 'own') offer(list, request, quotas.own ?? 0);
    list.seen = list.size;
    for (const item of items) list.bar(item);
    for (const [name, offer] of this.offers) if (name !== 'own' && quotas[name]) offer(list, request, quotas[name]);
    for (const reader of readers.values()) reader.describe(list, request);
    return list;
  }
}
