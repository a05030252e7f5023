import { createHash } from 'node:crypto';
import { rowsFor } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import type { ExperimentRow } from './plans';

export type Entrant = Row<'rec_entrants'>;
export type ArmName = Entrant['arm'];

/** Running experiments depend on this, so it never changes. */
function armByHash({ name, share }: Pick<ExperimentRow, 'name' | 'share'>, id: string): ArmName {
  const draw = createHash('sha256').update(`${name}\0${id}`).digest().readUIntBE(0, 6) / 2 ** 48;
  return draw < share ? 'control' : 'treatment';
}

export function entriesOf(queries: Queries, keys: string[]): Promise<Entrant[]> {
  return rowsFor(keys, (some) => queries.selectFrom('rec_entrants').selectAll().where('person', 'in', some).execute());
}

/**
 * A person's entry in an experiment: the one that they have, or a new one. A user keeps the arm that they were given as
 * a visitor. `entries` are those of all the person's keys.
 */
export function entryFor(
  experiment: ExperimentRow,
  { id, key, time }: { id: string; key: string; time: number },
  entries: Entrant[],
): Entrant {
  const earlier = entries.filter((entry) => entry.experiment === experiment.name).sort((a, b) => a.time - b.time);
  const own = earlier.find(({ person }) => person === key);
  if (own) return own;
  const { person: visitor = null, arm = armByHash(experiment, id) } = earlier.at(0) ?? {};
  return { person: key, experiment: experiment.name, visitor, arm, time };
}
