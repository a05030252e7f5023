import { filterHistories } from '../dataset/filter';
import { withItems } from '../dataset/items';
import type { Dataset } from '../dataset/types';
import { checkOptions } from '../options';
import { Collector } from './events/collector';
import { applyLayout } from './events/layout';
import { attachProfiles } from './items/profiles';
import { readItems } from './items/read-items';
import { COLUMN_RULES, READ_RULES, type ReadOptions } from './options';
import { withTable, type ReadSource } from './source';

/** Reads a log of events. The format and the columns are detected; `source` of the result says what was understood. */
export async function readInteractions(source: ReadSource, options: ReadOptions = {}): Promise<Dataset> {
  checkOptions('readInteractions', options, READ_RULES);
  checkOptions('columns', options.columns ?? {}, COLUMN_RULES);
  return withTable(source, 'events', options, async (reading, opened) => {
    const table = applyLayout(reading, opened, options);
    const collector = new Collector(reading, table, options);
    for await (const batch of table.batches) collector.add(batch);
    const collected = collector.finish();

    const { data, repeats, rare } = filterHistories(collected.data, options);
    if (repeats > 0) reading.skip('a repeat of the event before it', undefined, repeats);
    if (rare > 0) reading.skip(`outside the ${options.kCore}-core`, undefined, rare);
    if (data.events.length === 0) {
      throw reading.error(
        `has no ${options.kCore}-core: too few users and items have that many events. Ask for a smaller one.`,
      );
    }
    const described = options.profiles === undefined ? data : await attachProfiles(reading, data, options.profiles);
    const whole = { ...described, source: reading.source(table.format, collected.columns) };
    return opened.hasItems ? withItems(whole, await readItems(source)) : whole;
  });
}
