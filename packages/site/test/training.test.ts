import { IdMap, shuffledOrder, toDataset, type DatasetInput } from '@rec/data';
import { selectEvents } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import { EASE, Popularity, TopFreq, type FitOptions } from '@rec/models';
import { SITE_LIMITS, type Site } from '@rec/site';
import { sql } from 'kysely';
import childProcess from 'node:child_process';
import { DAY, idsOf, newSqlite, onBothDatabases, open, QUICK, shop, START, withTables } from './support';

const EVENTS = shop({ weeks: 13 });
const PAST = EVENTS.filter(({ time }) => time < START + 12 * 7 * DAY);
const WEEK = EVENTS.slice(PAST.length);

/** Being the user's own class, it trains in this process, which is quicker. */
class InProcess extends TopFreq {
  static override readonly modelName = 'topfreq';
}
const ordinary = (site: Site) => site.train(new InProcess());

async function servingSite(address: string): Promise<Site> {
  const site = await open(address);
  await site.track(PAST);
  expect(await ordinary(site)).toMatchObject({ published: true, version: 1 });
  return site;
}

/** The same events with each other's items. */
function shuffled<T extends { item: unknown }>(events: T[]): T[] {
  const order = shuffledOrder(events.length, seededRandom(2));
  return events.map((event, place) => ({ ...event, item: events[order[place]].item }));
}

onBothDatabases((newAddress) => {
  test("publishes an ordinary week's Auto, judged on that week, and every process takes it up", async () => {
    const address = await newAddress();
    const site = await servingSite(address);
    const other = await open(address);
    expect((await other.recommend()).version).toBe(1);
    await site.track(WEEK);
    const { published, version, reason, scores } = await site.train();
    expect({ published, version }).toEqual({ published: true, version: 2 });
    expect(reason).toMatch(/not clearly worse than version 1 \(0\.\d+\) or plain counting/);
    expect(Date.parse(scores!.from!)).toBe(WEEK[0].time);
    expect(scores!.people).toBe(new Set(WEEK.map(({ user }) => user)).size);
    const shown = await other.recommend({ user: 'customer-5', k: 3 });
    expect(shown.version).toBe(2);
    for (const item of idsOf(shown)) expect(item).toMatch(/^item-5-/);
    expect(await site.versions()).toMatchObject([
      { version: 2, model: 'auto', events: EVENTS.length, serving: true, reason, scores },
      { version: 1, model: 'topfreq', events: PAST.length, serving: false, available: true },
    ]);
  });

  test('rolls back, past refused versions and those that were rolled back before', async () => {
    const site = await servingSite(await newAddress());
    await expect(site.rollback()).rejects.toMatchObject({ name: 'ConflictError' });
    expect(await site.train(new (class Plain extends Popularity {})())).toMatchObject({ published: false, version: 2 });
    await ordinary(site);
    expect(await site.rollback()).toEqual({ version: 1 });
    expect((await site.recommend()).version).toBe(1);
    await ordinary(site);
    expect(await site.rollback()).toEqual({ version: 1 });
    expect(await site.rollback(3)).toEqual({ version: 3 });
    expect(await site.rollback()).toEqual({ version: 1 });
    await expect(site.rollback(2)).rejects.toThrow('Version 2 was refused.');
    await expect(site.rollback(9)).rejects.toMatchObject({ name: 'NotFoundError' });
  });

  test('only one process trains, and a tick of a schedule trains once', async () => {
    const address = await newAddress();
    const sites = await Promise.all([open(address), open(address), open(address)]);
    await expect(ordinary(sites[0])).rejects.toThrow('There are no events to learn from.');
    await sites[0].track(PAST);
    const tick = new Date(Date.now() + 1);
    const results = await Promise.all(sites.map((site) => site.train({ model: new InProcess(), unlessSince: tick })));
    expect(results.map(({ version }) => version).sort()).toEqual([1, null, null]);
    expect(await sites[1].train({ unlessSince: tick })).toMatchObject({ published: false, skipped: true });
    expect(await sites[2].versions()).toHaveLength(1);
  });

  test('a training that is killed, stopped or fails publishes nothing and leaves no lock', async () => {
    const site = await servingSite(await newAddress());
    const fork = jest.spyOn(childProcess, 'fork');
    const killed = site.train({ onProgress: () => fork.mock.results[0].value.kill('SIGKILL') });
    await expect(killed).rejects.toThrow('was ended by SIGKILL, so nothing was published');
    await expect(site.train({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'TimeoutError' });
    const broken = Object.assign(new TopFreq(), { fit: () => Promise.reject(new Error('No memory.')) });
    await expect(site.train(broken)).rejects.toThrow('No memory.');
    await expect(site.train({ model: 'sasrek' })).rejects.toThrow("not 'sasrek'");
    expect(await site.train(QUICK)).toMatchObject({ published: true, version: 2 });
  });

  test('versions that learned from a forgotten person expire in 30 days, even the one in service', async () => {
    const address = await newAddress();
    const site = await servingSite(address);
    await site.track({ user: 'newcomer', item: 'rare', time: WEEK[0].time });
    await ordinary(site);
    await site.forget('newcomer');
    await ordinary(site);
    expect((await site.serving()).model!.items).not.toContain('rare');
    expect((await site.versions()).map(({ expires }) => expires !== null)).toEqual([false, true, false]);

    await site.rollback();
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 30 * DAY + 1);
    await open(address);
    expect((await site.recommend()).version).toBe(1);
    await expect(site.rollback(2)).rejects.toThrow('no longer kept');
    const stored = await withTables(address, (queries) => queries.selectFrom('rec_models').select('version').execute());
    expect(new Set(stored.map(({ version }) => version))).toEqual(new Set([1, 3]));
  });
});

describe('the gate', () => {
  class Shuffled extends TopFreq {
    override fit(input: DatasetInput, options?: FitOptions) {
      const data = toDataset(input);
      const order = shuffledOrder(data.items.size, seededRandom(3));
      const ids = Array.from(order, (item) => (item % 2 ? data.items.ids[item] : `other-${item}`));
      return super.fit({ ...data, items: new IdMap(ids) }, options);
    }
  }
  class Tenth extends EASE {
    override fit(input: DatasetInput, options?: FitOptions) {
      const data = toDataset(input);
      return super.fit(
        selectEvents(
          data,
          Uint8Array.from(data.events, (_, event) => Number(event < data.events.length / 10)),
        ),
        options,
      );
    }
  }

  test.each([
    ['shuffled ids, after a new week', Shuffled, WEEK],
    ['a tenth of the log, after a new week', Tenth, WEEK],
    ['shuffled ids, with nothing new', Shuffled, []],
  ])('refuses a model of %s', async (_, Model, week) => {
    const site = await servingSite(await newSqlite());
    await site.track(week);
    const { published, reason, scores } = await site.train(new Model());
    expect(published).toBe(false);
    expect(reason).toMatch(/clearly worse than version 1/);
    expect(scores!.candidate.high).toBeLessThan(scores!.serving!.value);
    expect((await site.recommend()).version).toBe(1);
    expect(await site.train({ model: new Model(), force: true })).toMatchObject({ published: true, version: 3 });
  });

  test('never sets a model against one that has learned the answers', async () => {
    const site = await servingSite(await newSqlite());
    const { published, scores } = await ordinary(site);
    expect(published).toBe(true);
    expect(scores!.serving).toEqual(scores!.candidate);
  });

  test.each([
    ['cut to a tenth', sql`delete from rec_events where seq % 10 > 0`],
    ['cut to its last tenth', sql`delete from rec_events where seq < 0.9 * (select max(seq) from rec_events)`],
    ['given other ids', sql`update rec_events set item = 'new-' || item`],
  ])('refuses a log that was %s', async (_, damage) => {
    const address = await newSqlite();
    const site = await servingSite(address);
    await site.track(WEEK);
    await withTables(address, (queries) => damage.execute(queries));
    const { published, reason } = await ordinary(site);
    expect(published).toBe(false);
    expect(reason).toMatch(/version 1 learned from, about (8\d|9\d|100)% are gone/);
  });

  test('refuses a week whose items are shuffled', async () => {
    const site = await servingSite(await newSqlite());
    await site.track(shuffled(WEEK));
    expect(await ordinary(site)).toMatchObject({ published: false, reason: expect.stringContaining('do not follow') });
  });

  test("judges a log without dates on each person's last order", async () => {
    const site = await open(await newSqlite());
    await site.importEvents(PAST.map(({ user, item, basket }) => ({ user, item, basket })));
    expect(await ordinary(site)).toMatchObject({ published: true, scores: { from: null } });
    expect(await site.train(new Shuffled())).toMatchObject({ published: false, scores: { serving: {} } });
  });
});

test('keeps the models of the last ten versions, and of a control', async () => {
  const site = await open(':memory:');
  await site.track({ user: 'ann', item: 'tea' });
  expect(await ordinary(site)).toMatchObject({ published: true, scores: null });
  await site.startExperiment({ name: 'old', control: 1 });
  for (let round = 0; round <= SITE_LIMITS.versions; round++) await ordinary(site);
  const gone = (await site.versions()).filter(({ available }) => !available);
  expect(gone.map(({ version }) => version)).toEqual([2]);
});
