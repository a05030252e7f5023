// The record of every training, and the models of those that were published.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../database/database';
import { changeState, readState } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import { ConflictError, NotFoundError } from '../errors';
import { SITE_LIMITS } from '../options';
import { DAY, toIso } from '../time';
import type { Candidate, Scores } from './candidate';

export interface Version {
  version: number;
  time: string;
  model: string;
  /** How many events it learned from. */
  events: number;
  published: boolean;
  serving: boolean;
  /** Whether its model is stored, for a rollback or as a control. */
  available: boolean;
  reason: string;
  scores: Scores | null;
  /** When its model is deleted, since it learned from a person who was forgotten. */
  expires: string | null;
}

export type VersionRow = Row<'rec_versions'>;
type Role = Row<'rec_models'>['role'];

const PART_BYTES = 2 ** 21;

/** Newest first. */
function allVersions(queries: Queries): Promise<VersionRow[]> {
  return queries.selectFrom('rec_versions').selectAll().orderBy('version', 'desc').execute();
}

function availableVersions(queries: Queries): Promise<VersionRow[]> {
  return queries.selectFrom('rec_versions').selectAll().where('available', '=', 1).orderBy('version', 'desc').execute();
}

export async function listVersions(queries: Queries): Promise<Version[]> {
  const { serving } = await readState(queries);
  return (await allVersions(queries)).map((row) => ({
    version: row.version,
    time: toIso(row.time),
    model: row.model,
    events: row.events,
    published: row.published === 1,
    serving: row.version === serving,
    available: row.available === 1,
    reason: row.reason,
    scores: JSON.parse(row.scores ?? 'null'),
    expires: row.expires === null ? null : toIso(row.expires),
  }));
}

export async function availableVersion(queries: Queries, version: number): Promise<VersionRow> {
  const row = (await allVersions(queries)).find((other) => other.version === version);
  if (!row) throw new NotFoundError(`There is no version ${version}.`);
  if (row.available) return row;
  throw new ConflictError(`Version ${version} ${row.published ? 'is no longer kept' : 'was refused'}.`);
}

export async function readModel(queries: Queries, version: number, role: Role): Promise<Uint8Array | undefined> {
  const query = queries
    .selectFrom('rec_models')
    .select('bytes')
    .where('version', '=', version)
    .where('role', '=', role);
  const parts: Uint8Array[] = [];
  for (;;) {
    const row = await query.where('part', '=', parts.length).executeTakeFirst();
    if (!row) return parts.length > 0 ? Buffer.concat(parts) : undefined;
    parts.push(new Uint8Array(row.bytes));
    await nextTurn();
  }
}

async function writeModel(queries: Queries, version: number, role: Role, file?: Uint8Array): Promise<void> {
  for (let part = 0; file && part * PART_BYTES < file.length; part++) {
    const bytes = Buffer.from(file.subarray(part * PART_BYTES, (part + 1) * PART_BYTES));
    await queries.insertInto('rec_models').values({ version, role, part, bytes }).execute();
    await nextTurn();
  }
}

/** The versions whose time is up, and the old ones that are neither in service nor the control of an experiment. */
async function unwanted(queries: Queries): Promise<number[]> {
  const { serving } = await readState(queries);
  const running = await queries.selectFrom('rec_experiments').select('control').where('stopped', 'is', null).execute();
  const inUse = new Set([serving, ...running.map(({ control }) => Number(control))]);
  return (await availableVersions(queries))
    .filter(({ version, expires }, place) => {
      const isOld = place >= SITE_LIMITS.versions && !inUse.has(version);
      return isOld || (expires !== null && expires <= Date.now());
    })
    .map(({ version }) => version);
}

async function deleteUnwanted(queries: Queries): Promise<void> {
  const versions = await unwanted(queries);
  if (versions.length === 0) return;
  const { serving, experiments_revision } = await readState(queries);
  await queries.deleteFrom('rec_models').where('version', 'in', versions).execute();
  await queries
    .updateTable('rec_versions')
    .set({ available: 0, learned: null })
    .where('version', 'in', versions)
    .execute();
  await queries
    .updateTable('rec_experiments')
    .set({ stopped: Date.now() })
    .where('stopped', 'is', null)
    .where('control', 'in', versions.map(String))
    .execute();
  const next = (await availableVersions(queries)).find(({ rolled_back }) => !rolled_back)?.version ?? null;
  await changeState(queries, {
    serving: versions.includes(serving!) ? next : serving,
    experiments_revision: experiments_revision + 1,
  });
}

export async function expireVersions(database: Database): Promise<void> {
  if ((await unwanted(database.read)).length === 0) return;
  await database.write(deleteUnwanted);
  await database.scrub();
}

/** Records a training that began at a time, and puts its model in service if it has one. It gives the version. */
export function addVersion(database: Database, candidate: Candidate, began: number): Promise<number> {
  const { model, events, lastEvent, reason, scores, passed } = candidate;
  return database.write(async (queries) => {
    const { forgot_at } = await readState(queries);
    const newest = queries.selectFrom('rec_versions').select('version').orderBy('version', 'desc').limit(1);
    const version = ((await newest.executeTakeFirst())?.version ?? 0) + 1;
    const mayKnowForgotten = passed !== undefined && forgot_at !== null && forgot_at > began;
    const row: VersionRow = {
      version,
      time: Date.now(),
      model,
      events,
      last_event: lastEvent,
      published: Number(passed !== undefined),
      available: Number(passed !== undefined),
      rolled_back: 0,
      reason,
      scores: scores && JSON.stringify(scores),
      learned: passed ? JSON.stringify(passed.learned) : null,
      expires: mayKnowForgotten ? began + SITE_LIMITS.daysKept * DAY : null,
    };
    await queries.insertInto('rec_versions').values(row).execute();
    if (!passed) return version;
    await writeModel(queries, version, 'final', passed.final);
    await writeModel(queries, version, 'trial', passed.trial);
    await changeState(queries, { serving: version });
    await deleteUnwanted(queries);
    return version;
  });
}

/** Without a version, it takes the newest before the one in service that was not itself rolled back. */
export function rollback(database: Database, wanted?: number): Promise<number> {
  return database.write(async (queries) => {
    const { serving } = await readState(queries);
    const row =
      wanted === undefined
        ? (await availableVersions(queries)).find(({ version, rolled_back }) => version < serving! && !rolled_back)
        : await availableVersion(queries, wanted);
    if (!row) throw new ConflictError('There is no earlier version to roll back to.');
    const mark = (version: number | null, rolled_back: number): Promise<unknown> =>
      queries.updateTable('rec_versions').set({ rolled_back }).where('version', '=', version).execute();
    if (row.version < serving!) await mark(serving, 1);
    await mark(row.version, 0);
    await changeState(queries, { serving: row.version });
    return row.version;
  });
}
