import { filterHistories } from '../dataset/filter';
import { itemsFor, withItems } from '../dataset/items';
import type { Dataset } from '../dataset/types';
import { checkOptions } from '../options';
import { applyTo } from './events/applied';
import { Collector } from './events/collector';
import { handleFees } from './events/fees';
import { withLoss } from './events/loss';
import { attachProfiles } from './items/profiles';
import { readItems } from './items/read-items';
import { EVENT_ROLES } from './choices';
import { COLUMN_RULES, READ_OPTIONS, type ReadOptions } from './options';
import { expandJsonCells } from './plan/embedded-json';
import { inferEventPlan, matters } from './plan/infer';
import { applyLayout } from './plan/layout';
import type { EventPlan } from './plan/types';
import { asJson, readByPlan, withDriverDates } from './planned';
import type { Reading } from './reading';
import type { ReadSource } from './source';
import type { Table } from './table/table';

/** A public data set has known columns, and is read as papers read it. */
function settled({ knownColumns, isPublicSet }: Table, options: ReadOptions): ReadOptions {
  return isPublicSet ? { everyEvent: true, ...options, columns: { ...knownColumns, ...options.columns } } : options;
}

function refuseConflicts(plan: EventPlan, { layout, fragments, context = [] }: ReadOptions): void {
  const conflicts = {
    layout: layout !== undefined && layout !== plan.layout,
    fragments: fragments !== undefined && fragments !== (plan.items.fragments !== undefined),
    context: context.length > plan.context.length,
  };
  const [name] = Object.entries(conflicts).find(([, differs]) => differs) ?? [];
  if (name) throw new RangeError(`The plan says otherwise than the option ${name}. Give one or the other.`);
}

async function prepare(reading: Reading, table: Table, options: ReadOptions): Promise<Table> {
  const plan = options.plan as EventPlan | undefined;
  if (plan) refuseConflicts(plan, options);
  const shaped = applyLayout(reading, table, { ...settled(table, options), ...(plan && { layout: plan.layout }) });
  return withDriverDates(await expandJsonCells(reading, shaped, plan?.jsonColumns), plan);
}

async function applyEventPlan(reading: Reading, table: Table, given: EventPlan, asked: ReadOptions): Promise<Dataset> {
  const applied = applyTo(reading, table, given, asked);
  const { options, at } = applied;
  const collector = new Collector(applied);
  for await (const batch of applied.table.batches) collector.add(batch);
  const { data: collected, plan } = collector.finish();
  const items = options.items && itemsFor(options.items, collected.items);
  const products = handleFees(reading, collected, { ...options, items });

  const { data, repeats, rare } = filterHistories(products, options);
  if (repeats > 0) reading.skip('a repeat of the event before it', undefined, repeats);
  if (rare > 0) reading.skip(`outside the ${options.kCore}-core`, undefined, rare);
  if (data.events.length === 0) {
    throw reading.error(
      `has no ${options.kCore}-core: too few users and items have that many events. Ask for a smaller one.`,
    );
  }
  const described = options.profiles === undefined ? data : await attachProfiles(reading, data, options.profiles);
  const columns = EVENT_ROLES.filter((role) => at[role] >= 0).map((role) => [role, applied.table.names[at[role]]]);
  const understood = { ...reading.source(table.format, Object.fromEntries(columns)), plan: asJson(plan) };
  const source = withLoss(applied, understood, data.events.length);
  return { ...described, ...(options.everyEvent && { everyEvent: true }), source };
}

/** Reads a log of events. The format and the columns are detected; `source` of the result says what was understood. */
export async function readInteractions(source: ReadSource, options: ReadOptions = {}): Promise<Dataset> {
  checkOptions('readInteractions', options, READ_OPTIONS);
  checkOptions('columns', options.columns ?? {}, COLUMN_RULES);
  const data = await readByPlan<EventPlan, ReadOptions, Dataset>(source, options, {
    kind: 'events',
    matters,
    prepare,
    infer: (reading, table, given) => inferEventPlan(reading, table, settled(table, given)),
    rolesOf: (plan) => plan.columns,
    async apply(reading, table, plan, given) {
      const read = await applyEventPlan(reading, table, plan, settled(table, given));
      return table.hasItems ? withItems(read, await readItems(source)) : read;
    },
  });
  return options.items ? withItems(data, options.items) : data;
}
