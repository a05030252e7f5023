import { show } from '@rec/data/internal/wording';
import type { Database } from '../database/database';
import { changeState, insertNew, readState } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import { ConflictError, NotFoundError } from '../errors';
import type { ExperimentPlan } from '../options';
import { toIso } from '../time';
import { availableVersion } from '../training/versions';

export interface Experiment extends Required<ExperimentPlan> {
  started: string;
  stopped: string | null;
}

export type ExperimentRow = Row<'rec_experiments'>;

export function controlOf({ control }: ExperimentRow): Experiment['control'] {
  return control === 'trending' || control === 'none' ? control : Number(control);
}

export function describeExperiment(row: ExperimentRow): Experiment {
  const { name, share, lift, started, stopped } = row;
  const end = stopped === null ? null : toIso(stopped);
  return { name, control: controlOf(row), share, lift, started: toIso(started), stopped: end };
}

/** Oldest first. */
export function allExperiments(queries: Queries): Promise<ExperimentRow[]> {
  return queries.selectFrom('rec_experiments').selectAll().orderBy('started').orderBy('name').execute();
}

export async function findExperiment(queries: Queries, name: string): Promise<ExperimentRow> {
  const row = await queries.selectFrom('rec_experiments').selectAll().where('name', '=', name).executeTakeFirst();
  if (!row) throw new NotFoundError(`There is no experiment ${show(name)}.`);
  return row;
}

async function announce(queries: Queries): Promise<void> {
  await changeState(queries, { experiments_revision: (await readState(queries)).experiments_revision + 1 });
}

export function startExperiment(database: Database, plan: Required<ExperimentPlan>): Promise<Experiment> {
  return database.write(async (queries) => {
    if (typeof plan.control === 'number') await availableVersion(queries, plan.control);
    const row = { ...plan, control: String(plan.control), started: Date.now(), stopped: null };
    const [isNew] = await insertNew(queries, 'rec_experiments', [row], 'name');
    if (isNew) await announce(queries);
    const stored = await findExperiment(queries, plan.name);
    const isRepeat = stored.control === row.control && stored.share === row.share && stored.lift === row.lift;
    if (isRepeat && stored.stopped === null) return describeExperiment(stored);
    throw new ConflictError(`There is already an experiment ${show(plan.name)}. Give the new one another name.`);
  });
}

export function stopExperiment(database: Database, name: string): Promise<void> {
  return database.write(async (queries) => {
    if ((await findExperiment(queries, name)).stopped !== null) return;
    await queries.updateTable('rec_experiments').set({ stopped: Date.now() }).where('name', '=', name).execute();
    await announce(queries);
  });
}
