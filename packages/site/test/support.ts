import { seededRandom } from '@rec/data/internal/random';
import { openSite, type Site, type SiteEvent, type SiteOptions } from '@rec/site';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { openDatabase } from '../src/database/open';
import type { Queries } from '../src/database/tables';

const POSTGRES = process.env.REC_TEST_POSTGRES;
export const DAY = 86_400_000;
export const START = Date.UTC(2024, 0, 1);

const cleanUps: (() => unknown)[] = [];

/** Runs after the present test, before what was registered earlier. */
export const afterTest = (cleanUp: () => unknown): unknown => cleanUps.unshift(cleanUp);

afterEach(async () => {
  jest.restoreAllMocks();
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rec-site-test-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function newSqlite(): Promise<string> {
  return join(scratchFolder(), 'shop.db');
}

/** A schema of its own, beside those of other tests, as it would be in an application's database. */
export async function newPostgres(): Promise<string> {
  const schema = `site_${randomUUID().slice(0, 8)}`;
  const client = new pg.Client(POSTGRES);
  await client.connect();
  await client.query(`create schema ${schema}`);
  afterTest(() => client.query(`drop schema ${schema} cascade`).finally(() => client.end()));
  const address = new URL(POSTGRES!);
  address.searchParams.set('options', `-csearch_path=${schema}`);
  return address.href;
}

export const describePostgres = POSTGRES ? describe : describe.skip;
export const ON_POSTGRES = POSTGRES ? 'on PostgreSQL' : 'on PostgreSQL (needs REC_TEST_POSTGRES)';

export function onBothDatabases(tests: (newAddress: () => Promise<string>) => void): void {
  describe('on SQLite', () => tests(newSqlite));
  describePostgres(ON_POSTGRES, () => tests(newPostgres));
}

/** A fault in the background fails the test, unless the test listens for it. */
export async function open(address: string, options: SiteOptions = {}): Promise<Site> {
  const errors: Error[] = [];
  const site = await openSite(address, { onError: (error) => errors.push(error), ...options });
  afterTest(async () => {
    await site.close();
    expect(errors).toEqual([]);
  });
  return site;
}

/** The tables themselves, for what no method shows or does. */
export async function withTables<T>(address: string, work: (queries: Queries) => Promise<T>): Promise<T> {
  const database = await openDatabase(address);
  return database.write(work).finally(() => database.close());
}

export const idsOf = ({ items }: { items: { item: unknown }[] }): unknown[] => items.map(({ item }) => item);

export const itemsOf = async (site: Site, who: Parameters<Site['eventsOf']>[0]): Promise<string[]> =>
  (await site.eventsOf(who)).map(({ item }) => item);

/** Each customer keeps to one aisle of 8 items, out of `aisles`, and orders 3 of them about every other week. */
export function shop({ customers = 160, weeks = 12, aisles = 16 } = {}): (SiteEvent & {
  user: string;
  time: number;
})[] {
  const random = seededRandom(1);
  const events = [];
  for (let week = 0; week < weeks; week++) {
    for (let customer = 0; customer < customers; customer++) {
      if (random() < 0.5) continue;
      const time = START + 7 * week * DAY + 60_000 * Math.floor(random() * 7 * 24 * 60);
      const items = new Set([0, 1, 2].map(() => `item-${customer % aisles}-${Math.floor(8 * random())}`));
      for (const item of items)
        events.push({ user: `customer-${customer}`, item, time, basket: `${week}-${customer}` });
    }
  }
  return events.sort((a, b) => a.time - b.time);
}

/** Tests train a model that only counts, where the model is not their subject. */
export const QUICK = { model: 'topfreq' };
