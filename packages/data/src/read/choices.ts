// What a caller can choose about a reading, whether in its options or in a stored plan.

export interface DownloadProgress {
  name: string;
  url: string;
  /** Where the file is kept. */
  path: string;
  /** The credit and the terms of use. */
  terms: string;
  /** Bytes so far. The first call has 0, and comes before any request. */
  received: number;
  total?: number;
  done: boolean;
}

/** Options of every reader. */
export interface FileOptions {
  delimiter?: string;
  header?: boolean;
  encoding?: string;
  sheet?: string;
  maxUnpackedBytes?: number;
  cacheDir?: string;
  mirror?: string;
  onDownload?: (progress: DownloadProgress) => void;
  signal?: AbortSignal;
}

/** A column's name, its position counted from 1, or false for none. */
export type ColumnChoice = string | number | false;

export const EVENT_ROLES = [
  'user',
  'item',
  'items',
  'time',
  'clock',
  'order',
  'rating',
  'event',
  'title',
  'quantity',
  'basket',
  'orderNumber',
  'visitor',
  'alias',
  'click',
  'status',
] as const;
export type EventRole = (typeof EVENT_ROLES)[number];

export const LAYOUTS = ['events', 'sequences', 'lists'] as const;

/** Which rows of a log become events, and in what order. */
export interface RowOptions {
  guests?: boolean;
  newestFirst?: boolean;
  minRating?: number;
  eventTypes?: readonly string[];
  skipReturns?: boolean;
  skipCancelled?: boolean;
  skipFees?: boolean;
  everyEvent?: boolean;
  collapseRepeats?: boolean;
  kCore?: number;
}
