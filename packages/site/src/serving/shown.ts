// The lists that were shown, and who entered an experiment by one. They are written soon after, many at a time.
import { randomUUID } from 'node:crypto';
import type { Database } from '../database/database';
import { insertNew, PAGE, readState } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import { forgottenAmong } from '../events/keys';
import type { Entrant } from '../experiments/arms';
import { SITE_LIMITS } from '../options';
import { DAY, toIso } from '../time';

export interface ShownList {
  time: string;
  version: number | null;
  /** The items of each shelf. A plain list is one shelf. */
  shelves: string[][];
}

const DELAY_MS = 200;
const RETRY_MS = 2_000;
const ROWS_IN_A_WRITE = 500;
/** While the database is down, rows beyond these are dropped. */
const MOST_WAITING = 50_000;

const prefixOf = (time: number): string => time.toString(16).padStart(12, '0');

export function newListId(time: number): string {
  return prefixOf(time) + randomUUID().slice(-12);
}

export async function findList(queries: Queries, id: string): Promise<ShownList | undefined> {
  const row = await queries.selectFrom('rec_lists').selectAll().where('id', '=', id).executeTakeFirst();
  return row && { time: toIso(row.time), version: row.version, shelves: JSON.parse(row.shelves) };
}

/** Deletes a page of the lists whose time is up, and says whether there may be more. */
export async function expireLists(database: Database): Promise<boolean> {
  const old = database.read
    .selectFrom('rec_lists')
    .select('id')
    .where('id', '<', prefixOf(Date.now() - SITE_LIMITS.daysKept * DAY))
    .orderBy('id')
    .limit(PAGE);
  const rows = await old.execute();
  if (rows.length === 0) return false;
  await database.append((queries) => queries.deleteFrom('rec_lists').where('id', '<=', rows.at(-1)!.id).execute());
  return rows.length === PAGE;
}

export class ShownLog {
  private lists: Row<'rec_lists'>[] = [];
  /** By key. They stay here until they are written, so that a person's next request finds them. */
  private readonly entrants = new Map<string, Entrant[]>();
  private timer?: NodeJS.Timeout;
  private writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly database: Database,
    private readonly onError: (error: Error) => void,
  ) {}

  add(list: Row<'rec_lists'>, entries: Entrant[]): void {
    if (entries.length > 0 && this.entrants.size < MOST_WAITING)
      this.entrants.set(list.person!, [...this.waitingEntries([list.person!]), ...entries]);
    if (this.lists.length < MOST_WAITING) this.lists.push(list);
    if (this.lists.length === ROWS_IN_A_WRITE) this.writeBehind();
    else this.timer ??= setTimeout(() => this.writeBehind(), DELAY_MS);
  }

  waitingEntries(keys: string[]): Entrant[] {
    return keys.flatMap((key) => this.entrants.get(key) ?? []);
  }

  /** Resolves once all that was added so far is stored. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const written = this.writing.then(() => this.write());
    this.writing = written.catch(() => {});
    return written;
  }

  async close(): Promise<void> {
    await this.flush().catch(this.onError);
    clearTimeout(this.timer);
    this.lists = [];
    this.entrants.clear();
  }

  private writeBehind(): void {
    this.flush().catch(this.onError);
  }

  private async write(): Promise<void> {
    const { lists } = this;
    const entrants = [...this.entrants];
    if (lists.length + entrants.length === 0) return;
    this.lists = [];
    try {
      await this.database.append((queries) =>
        insert(
          queries,
          lists,
          entrants.flatMap(([, entries]) => entries),
        ),
      );
    } catch (error) {
      this.lists = lists.concat(this.lists).slice(0, MOST_WAITING);
      this.timer ??= setTimeout(() => this.writeBehind(), RETRY_MS).unref();
      throw error;
    }
    for (const [key, entries] of entrants) if (this.entrants.get(key) === entries) this.entrants.delete(key);
  }
}

/** Another process may have forgotten a person while their rows waited here. */
async function insert(queries: Queries, lists: Row<'rec_lists'>[], entrants: Entrant[]): Promise<void> {
  const { forgot_at } = await readState(queries);
  const exposed = [...lists, ...entrants].filter(({ time }) => forgot_at !== null && time <= forgot_at);
  const forgotten = await forgottenAmong(
    queries,
    exposed.flatMap(({ person }) => person ?? []),
  );
  const isKept = ({ person, time }: Row<'rec_lists'> | Entrant): boolean =>
    time > (forgotten.get(person!) ?? -Infinity);
  await insertNew(queries, 'rec_lists', lists.filter(isKept), 'time');
  // Processes that take the same rows in the same order cannot deadlock.
  const inOrder = entrants.filter(isKept).sort((a, b) => Number(a.person > b.person) - Number(a.person < b.person));
  await insertNew(queries, 'rec_entrants', inOrder, 'time');
}
