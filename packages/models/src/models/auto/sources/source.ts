import type { Catalogue } from '../../../contract/catalogue';
import type { Shortlist } from '../shortlist';
import type { Reader, Request, Signal } from '../signals/signal';
import type { Counts } from '../tables/table';

/** What the sources choose from. */
export interface Knowledge {
  readonly counts: Counts;
  readonly catalogue: Catalogue;
  /** The products that several people have had. */
  isEstablished(item: number): boolean;
  /** The products that nobody has had. */
  readonly cold: Int32Array;
  readerOf<Own extends Reader>(signal: Signal<never, Own>): Own | undefined;
}

/** Adds up to about `quota` candidates to a shortlist. */
export type Offer = (list: Shortlist, request: Request, quota: number) => void;

/** Nothing if it has nothing to offer on this log. */
export type Source = (known: Knowledge) => Offer | undefined;

/** A source that can find items without events adds up to this many of them. */
export const COLD_QUOTA = 4;
