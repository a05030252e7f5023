import { filterHistories } from '../dataset/filter';
import { withItems } from '../dataset/items';
import type { Dataset } from '../dataset/types';
import { checkOptions } from '../options';
import { Collector } from './events/collector';
import { expandJsonCells } from './events/embedded-json';
import { handleFees } from './events/fees';
import { applyLayout } from './events/layout';
import { withLoss } from './events/loss';
import { attachProfiles } from './items/profiles';
import { readItems } from './items/read-items';
import { COLUMN_RULES, EVENT_ROLES, READ_OPTIONS, type ReadOptions } from './options';
import { withTable, type ReadSource } from './source';

/** Reads a log of events. The format and the columns are detected; `source` of the result says what was understood. */
export async function readInteractions(source: ReadSource, options: ReadOptions = {}): Promise<Dataset> {
  checkOptions('readInteractions', options, READ_OPTIONS);
  checkOptions('columns', options.columns ?? {}, COLUMN_RULES);
  return withTable(source, 'events', options, async (reading, opened) => {
    const settled = {
      ...options,
      columns: { ...opened.knownColumns, ...options.columns },
      everyEvent: options.everyEvent ?? opened.isPublicSet,
    };
    const table = await expandJsonCells(reading, applyLayout(reading, opened, settled));
    const collector = new Collector(reading, table, settled);
    for await (const batch of table.batches) collector.add(batch);
    const collected = collector.finish();
    const { plan } = collector;
    const products = handleFees(reading, collected, settled);

    const { data, repeats, rare } = filterHistories(products, options);
    if (repeats > 0) reading.skip('a repeat of the event before it', undefined, repeats);
    if (rare > 0) reading.skip(`outside the ${options.kCore}-core`, undefined, rare);
    if (data.events.length === 0) {
      throw reading.error(
        `has no ${options.kCore}-core: too few users and items have that many events. Ask for a smaller one.`,
      );
    }
    const described = options.profiles === undefined ? data : await attachProfiles(reading, data, options.profiles);
    const columns = EVENT_ROLES.filter((role) => plan[role] >= 0).map((role) => [role, table.names[plan[role]]]);
    const understood = reading.source(table.format, Object.fromEntries(columns));
    const protocol = settled.everyEvent && { everyEvent: true };
    const whole = { ...described, ...protocol, source: withLoss(reading, table, plan, understood, data.events.length) };
    const titled = opened.hasItems ? withItems(whole, await readItems(source)) : whole;
    return options.items ? withItems(titled, options.items) : titled;
  });
}
