// One training: a trial on all but the latest events, the gate, and then the final model on everything.
import type { Dataset, Items } from '@rec/data';
import { fromBytes, TopFreq, Trending, type LoadOptions, type Recommender } from '@rec/models';
import { eventsBefore, scoreWindow } from '@rec/workflow';
import { readState } from '../database/queries';
import type { Queries } from '../database/tables';
import { ConflictError } from '../errors';
import { datasetOf, eventsUpTo } from '../events/log';
import type { HistoryRow } from '../events/rows';
import { overlaps, readItemsSince } from '../items/read';
import type { Candidate, Learned } from './candidate';
import { checkLog, FEWEST_PEOPLE, judge, TOO_FEW, type Serving, type Verdict } from './gate';
import { holdBack, lastDate } from './held-back';
import { availableVersion, readModel } from './versions';

export interface Training {
  queries: Queries;
  /** It is fitted twice. */
  model: Recommender;
  force: boolean;
  loadOptions: LoadOptions;
  signal?: AbortSignal;
  onProgress?: (step: string) => void;
}

interface Log {
  data: Dataset;
  items?: Items;
  sample: Learned['sample'];
  /** The share of the serving version's sample that is in this log. */
  found: number;
}

const SAMPLE = 200;

async function readLog(queries: Queries, lastEvent: number, serving?: Serving): Promise<Log> {
  const sought = new Set(serving?.learned.sample.map(([time, item]) => `${time} ${item}`));
  const soughtAtFirst = sought.size;
  const sample: Learned['sample'] = [];
  const stride = Math.ceil(lastEvent / SAMPLE);
  let rows = 0;
  async function* watched(): AsyncGenerator<HistoryRow[]> {
    for await (const page of eventsUpTo(queries, lastEvent)) {
      for (const { time, item } of page) {
        sought.delete(`${time} ${item}`);
        if (rows++ % stride === 0) sample.push([time, item]);
      }
      yield page;
    }
  }
  const data = await datasetOf(watched());
  if (!data) throw new ConflictError('There are no events to learn from. Import or track some first.');
  const items = await readItemsSince(queries);
  return { data, items, sample, found: 1 - sought.size / Math.max(1, soughtAtFirst) };
}

async function fit(model: Recommender, data: Dataset, { items }: Log, signal?: AbortSignal): Promise<void> {
  await model.fit(data, { items: items && overlaps(items, data.items) ? items : undefined, signal });
}

async function runTrial(
  { queries, model, loadOptions, signal, onProgress }: Training,
  log: Log,
  serving?: Serving,
): Promise<Verdict & { trial?: Uint8Array; trialUntil?: number }> {
  const held = holdBack(log.data, serving?.learned);
  if (held.people < FEWEST_PEOPLE) return TOO_FEW;
  onProgress?.('Fitting a trial model without the latest events');
  const past = eventsBefore(held.data, held.from);
  const fitted = { candidate: model, trending: new Trending(), topfreq: new TopFreq() };
  for (const one of Object.values(fitted)) await fit(one, past, log, signal);

  onProgress?.('Judging it on those events');
  const file = held.rival && (await readModel(queries, serving!.version, held.rival));
  const rival = file && (await fromBytes(file, loadOptions));
  try {
    const models = { ...fitted, ...(rival && { serving: rival }) } as Record<string, Recommender>;
    const items = log.items && overlaps(log.items, past.items) ? log.items : undefined;
    const results = await scoreWindow(models, held.data, { from: held.from, items, signal });
    const verdict = judge(results, held, serving, rival !== undefined);
    return { ...verdict, trial: await model.toBytes(), trialUntil: held.isDated ? held.from : undefined };
  } finally {
    rival?.dispose();
  }
}

export async function fitCandidate(training: Training): Promise<Candidate> {
  const { queries, model, force, loadOptions, signal, onProgress } = training;
  onProgress?.('Reading the events');
  const state = await readState(queries);
  const row = state.serving === null ? undefined : await availableVersion(queries, state.serving);
  const serving = row && { version: row.version, events: row.events, learned: JSON.parse(row.learned!) };
  const lastEvent = state.last_event ?? 0;
  const log = await readLog(queries, lastEvent, serving);
  const about = { model: model.name, events: log.data.events.length, lastEvent };
  const damage = checkLog(about.events, log.found, serving);
  if (damage && !force) return { ...about, reason: damage.reason, scores: null };

  const { passes, reason, scores, nextOrder, trial, trialUntil } = await runTrial(training, log, serving);
  if (!passes && !force) return { ...about, reason, scores };
  onProgress?.('Fitting the model on all events');
  await fit(model, log.data, log, signal);
  const final = await model.toBytes();
  // A file that does not open, or gives no list, must fail here and not in every server.
  const reopened = await fromBytes(final, loadOptions);
  await reopened.recommend(reopened.items.slice(0, 1)).finally(() => reopened.dispose());
  const learned = { trialUntil, until: lastDate(log.data), sample: log.sample, nextOrder };
  const told = passes && !damage ? reason : `Published by force. ${(damage ?? { reason }).reason}`;
  return { ...about, reason: told, scores, passed: { learned, final, trial } };
}
