import type { Dataset } from '@rec/data';
import { finite, option, rule, text, type Declarations } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { lastRows } from '@rec/tensor-core';
import { ownValue, tokenCount, tokenizer } from '../catalogue/fields';
import type { Field } from '../contract/catalogue';
import type { FieldValue, Query } from '../contract/query';
import type { ExtraInputs } from '../contract/scorer';
import type { Settings } from '../contract/settings';
import { NONE, type Collator, type Input } from './collator';
import { queryIn } from './queries';

export interface StreamSettings {
  dislikedBelow?: number;
  knownBefore?: string | readonly string[];
}

const FIELD_NAMES = rule('the name of a context field, or a list of such', (value) => [value].flat().every(text.test), {
  type: ['string', 'array'],
  items: text.schema,
});

export const STREAM_RULES: Declarations<StreamSettings> = {
  dislikedBelow: option(
    finite,
    'events rated below this are dislikes: they are read, but are no target and add no popularity',
  ),
  knownBefore: option(
    FIELD_NAMES,
    'the context fields that are known before an item is chosen; the others inform only later items',
  ),
};

interface Reader {
  name: string;
  tokenOf(value?: FieldValue): number;
}

/** The share of training sequences that lose their profile, and their context, so that a request may lack either. */
const HIDDEN_SHARE = 0.1;
const DISLIKE = 0;

/** An event without a time takes the one before it; at the start, the first that is known. */
function timesOf(query: Query, first: number): number[] {
  const times = Array.from({ length: query.items.length + 1 - first }, (_, i) => query.time?.(first + i));
  let last = times.find((time) => time !== undefined) ?? 0;
  return times.map((time) => (last = time ?? last));
}

/** Sequences laid out as [profile tokens; then for each event: context known before it, its item, other context]. */
class Stream {
  private readonly items: number[] = [];
  private readonly tokens: number[] = [];
  private readonly own: number[] = [];
  private readonly next: number[] = [];
  private readonly offsets = [0];

  constructor(
    private readonly readers: Record<'profile' | 'before' | 'after', Reader[]>,
    private readonly isDisliked: (query: Query, event: number) => boolean,
  ) {}

  /** Adds the events from `first` on. Returns, for each and for the one after the last, the row that predicts it. */
  add(query: Query, first: number): number[] {
    const { profile, before, after } = this.readers;
    const start = this.items.length;
    const times = timesOf(query, first);
    const push = (item: number, token: number, own: number, next: number): void => {
      this.items.push(item);
      this.tokens.push(token);
      this.own.push(own);
      this.next.push(next);
    };
    const current = new Map<Reader, number>();
    const pushChanges = (readers: Reader[], event: number, own: number, next: number): void => {
      for (const reader of readers) {
        const token = reader.tokenOf(query.context?.(event, reader.name));
        if (token !== current.get(reader)) push(NONE, token, own, next);
        current.set(reader, token);
      }
    };
    for (const { name, tokenOf } of profile) push(NONE, tokenOf(ownValue(query.profile, name)), NaN, NaN);
    return times.map((time, i) => {
      const event = first + i;
      pushChanges(before, event, time, time);
      const predictor = this.items.length > start ? this.items.length - 1 : NONE;
      if (event === query.items.length) {
        this.offsets.push(this.items.length);
      } else {
        push(query.items[event], this.isDisliked(query, event) ? DISLIKE : NONE, time, times[i + 1]);
        pushChanges(after, event, time, times[i + 1]);
      }
      return predictor;
    });
  }

  finish(): Input {
    return {
      items: Int32Array.from(this.items),
      tokens: Int32Array.from(this.tokens),
      offsets: Int32Array.from(this.offsets),
      times: { own: Float64Array.from(this.own), next: Float64Array.from(this.next) },
    };
  }
}

function checkStreamData(model: string, data: Dataset, needs: ExtraInputs & { fields: readonly Field[] }): void {
  const { times, ratings, profiles, context = {} } = data;
  if (needs.readsTimes && !times) throw new RangeError(`${model} has timeBias: true, but the data has no times.`);
  if (needs.dislikedBelow !== undefined && !ratings)
    throw new RangeError(`${model} has dislikedBelow, but the data has no ratings.`);
  const absent = needs.knownBefore?.find((name) => !Object.hasOwn(context, name));
  if (absent !== undefined) {
    const found = Object.keys(context).map(show).join(', ') || 'none';
    throw new RangeError(`knownBefore names ${show(absent)}, which is no context field of the data (found: ${found}).`);
  }
  const lost = needs.fields.find(({ kind, name }) => (kind === 'profile' ? !profiles : !Object.hasOwn(context, name)));
  if (lost) console.warn(`rec: ${model} reads the ${lost.kind} field ${show(lost.name)}, which this data lacks.`);
}

/** Reads times, a profile, context and negative feedback beside the items. Only liked items are targets. */
export function streamCollator(
  settings: Settings & StreamSettings,
  { fields, readsTimes }: { fields: readonly Field[]; readsTimes: boolean },
): Collator {
  const { maxLength, dislikedBelow } = settings;
  const knownBefore = [settings.knownBefore ?? []].flat();
  const readers: Record<'profile' | 'before' | 'after', Reader[]> = { profile: [], before: [], after: [] };
  let tokens = dislikedBelow === undefined ? 0 : DISLIKE + 1;
  for (const field of fields) {
    const place = field.kind === 'profile' ? 'profile' : knownBefore.includes(field.name) ? 'before' : 'after';
    readers[place].push({ name: field.name, tokenOf: tokenizer(field, tokens) });
    tokens += tokenCount(field);
  }
  const isDisliked = (query: Query, event: number): boolean =>
    dislikedBelow !== undefined && (query.rating?.(event) ?? NaN) < dislikedBelow;
  const firstRead = ({ items }: Query): number => Math.max(0, items.length - maxLength);

  return {
    tokens,
    readsTimes,
    dislikedBelow,
    knownBefore,
    checkData: (model, data) => checkStreamData(model, data, { readsTimes, dislikedBelow, knownBefore, fields }),
    examples(data, { user, start, end }, picks, { uniform }) {
      const stream = new Stream(readers, isDisliked);
      const rows: number[] = [];
      const targets: number[] = [];
      const users: number[] = [];
      for (const f of picks) {
        const query = queryIn(data, user[f], data.events.subarray(start[f], end[f] - 1), (event) => start[f] + event);
        if (fields.length > 0 && uniform() < HIDDEN_SHARE) query.profile = undefined;
        if (fields.length > 0 && uniform() < HIDDEN_SHARE) query.context = undefined;
        const first = firstRead(query);
        stream.add(query, first).forEach((row, i) => {
          const event = start[f] + first + i;
          // A window's first event is predicted from the profile alone only if it really is the user's first.
          const counts = settings.targets === 'all' ? i > 0 || event === data.offsets[user[f]] : event === end[f] - 1;
          if (!counts || row === NONE || isDisliked(query, first + i)) return;
          rows.push(row);
          targets.push(data.events[event]);
          users.push(user[f]);
        });
      }
      const input = stream.finish();
      const wanted = rows.length < input.items.length ? Int32Array.from(rows) : undefined;
      return { ...input, wanted, targets: Int32Array.from(targets), targetUsers: Int32Array.from(users) };
    },
    input(queries) {
      const stream = new Stream(readers, isDisliked);
      for (const query of queries) stream.add(readsTimes ? query : { ...query, time: undefined }, firstRead(query));
      const input = stream.finish();
      return { ...input, wanted: lastRows(input.offsets) };
    },
    answers: ({ profile }) =>
      readers.profile.some(({ name, tokenOf }) => tokenOf(ownValue(profile, name)) !== tokenOf()),
  };
}
