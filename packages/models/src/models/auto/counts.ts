// Counts, stores and restores the tables of all the signals.
import type { Dataset } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import { presentAfter } from '../counting/dates';
import type { Workplace } from '../counting/inverse';
import { toBasketLog } from './log/baskets';
import { tagsOf } from './log/people';
import type { LogShape } from './log/shape';
import { SIGNALS } from './signals/list';
import { Counts, type Table } from './tables/table';

const SMALLEST_CROWD = 20;

const tables = (): Table[] => SIGNALS.flatMap(({ table }) => table ?? []);

/** `data` is numbered as the catalogue is. With `earlier`, only the new events are counted, and added to those counts. */
export async function countLog(
  data: Dataset,
  fitted: LogShape,
  workplace: Workplace,
  earlier?: { counts: Counts; oldEvents: Int32Array },
): Promise<Counts> {
  const end = data.times ? presentAfter(data, earlier?.counts.present) : fitted.clock?.end;
  const tiny = data.users.size < SMALLEST_CROWD && (earlier?.counts.shape.tiny ?? !earlier);
  const counts = new Counts({ ...fitted, tiny, clock: fitted.clock && { ...fitted.clock, end: end! } });
  const baskets = toBasketLog(fitted.basketSize ? data : { ...data, baskets: undefined }, earlier?.oldEvents);
  const log = { data, baskets, tags: tagsOf(data), counts, workplace };
  for (const table of tables()) {
    await workplace.pause();
    const old = earlier && {
      state: earlier.counts.of(table),
      oldEvents: earlier.oldEvents,
      present: earlier.counts.present,
    };
    counts.set(table, await table.count(log, old));
  }
  return counts;
}

export function countTensors(counts: Counts): HostTensors {
  return Object.assign({}, ...tables().map((table) => table.tensors(counts.of(table))));
}

export function restoreCounts(tensors: HostTensors, size: number, shape: LogShape): Counts {
  const counts = new Counts(shape);
  for (const table of tables()) counts.set(table, table.restore(tensors, size, shape));
  return counts;
}
