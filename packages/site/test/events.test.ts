import { readInteractions } from '@rec/data';
import { openSite, SITE_LIMITS, type SiteEvent } from '@rec/site';
import { sql } from 'kysely';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY, idsOf, itemsOf, newSqlite, onBothDatabases, open, scratchFolder, START, withTables } from './support';

const at = (minutes: number): Date => new Date(START + 60_000 * minutes);

function orders(...lines: string[]): ReturnType<typeof readInteractions> {
  const path = join(scratchFolder(), 'orders.csv');
  writeFileSync(path, ['order_id,customer_id,sku,created_at,status', ...lines].join('\n'));
  return readInteractions(path, { guests: true });
}

onBothDatabases((newAddress) => {
  describe('track', () => {
    test('keeps every field, and stores an id once', async () => {
      const site = await open(await newAddress());
      const event = { user: '007', visitor: 'v', item: "tea'; --", event: 'view', quantity: 0.1, value: 2.5 };
      const more = { basket: 'o1', rating: 4, list: 'abc', context: { page: 'home', width: 3 } };
      const whole = { id: 'e1', ...event, ...more, time: '2024-03-01T10:00:00.123Z' };
      expect(await site.track([whole, whole])).toEqual({ stored: 1, duplicates: 1 });
      expect(await site.track({ ...whole, item: 'other' })).toEqual({ stored: 0, duplicates: 1 });
      expect(await site.eventsOf('007')).toEqual([whole]);
      expect(await site.eventsOf(7)).toEqual([]);

      const before = Date.now();
      await site.track({ user: 12, item: 0, id: 9007199254740993n });
      const [plain] = await site.eventsOf('12');
      expect(plain).toEqual({ id: '9007199254740993', user: '12', item: '0', event: 'purchase', time: plain.time });
      expect(Date.parse(plain.time!)).toBeGreaterThanOrEqual(before);
    });

    test('stores a batch that is sent by several clients at once only once', async () => {
      const address = await newAddress();
      const sites = await Promise.all([open(address), open(address), open(address)]);
      const batch = Array.from({ length: 1234 }, (_, id) => ({ id, user: 'ann', item: `item-${id}`, time: at(0) }));
      const results = await Promise.all(sites.map((site) => site.track(batch)));
      expect(results.map(({ stored }) => stored).sort()).toEqual([0, 0, 1234]);
      expect(await itemsOf(sites[0], 'ann')).toEqual(batch.map(({ item }) => item));
    });

    test('names the place and the field of a bad event, and stores none of its batch', async () => {
      const site = await open(await newAddress());
      const good = { user: 'ann', item: 'tea' };
      const cases: [unknown, string][] = [
        [{ user: 'ann' }, 'events[1].item is missing'],
        [{ item: 'tea' }, 'events[1] needs a user or a visitor'],
        [{ ...good, time: 'soon' }, 'events[1].time must be a Date'],
        [{ ...good, time: Date.now() + 2 * DAY }, 'events[1].time is over a day in the future'],
        [{ ...good, quantity: '2' }, "events[1].quantity must be a number between -1e15 and 1e15, not '2'"],
        [{ ...good, item: 'a\0b' }, 'events[1].item must be'],
        [{ ...good, item: 2 ** 60 }, 'events[1].item must be'],
        [{ ...good, user: 'x'.repeat(513) }, 'events[1].user must be text of 1 to 512 characters'],
        [{ ...good, timestamp: 1 }, "events[1] has no field 'timestamp'"],
        [null, 'events[1] must be an object'],
      ];
      for (const [bad, message] of cases) await expect(site.track([good, bad as SiteEvent])).rejects.toThrow(message);
      await expect(site.track(new Array(SITE_LIMITS.batch + 1).fill(good))).rejects.toThrow('at most 10000 events');
      expect(await site.eventsOf('ann')).toEqual([]);
    });

    test('gives anonymous events to whoever logs in next, or else last did, in whatever order they arrive', async () => {
      const site = await open(await newAddress());
      const visit = [
        { item: 'a' },
        { item: 'b', user: 'ann' },
        { item: 'c' },
        { item: 'd', user: 'bob' },
        { item: 'e' },
      ].map((event, minute) => ({ ...event, visitor: 'tablet', time: at(minute) }));
      await site.track(visit[4]);
      expect(await itemsOf(site, { visitor: 'tablet' })).toEqual(['e']);
      for (const event of visit.slice(0, 4).reverse()) await site.track(event);
      await site.track({ user: 'tablet', item: 'z' });
      expect(await itemsOf(site, 'ann')).toEqual(['a', 'b']);
      expect(await itemsOf(site, 'bob')).toEqual(['c', 'd', 'e']);
      expect(await itemsOf(site, { visitor: 'tablet' })).toEqual(['c', 'd', 'e']);
      expect(await itemsOf(site, 'tablet')).toEqual(['z']);
    });
  });

  describe('importEvents', () => {
    const first = [
      '1,ann,tea,2024-01-01 10:00,paid',
      '1,ann,tea,2024-01-01 10:00,paid',
      '1,ann,jam,2024-01-01 10:00,paid',
    ];
    const second = ['2,bob,tea,2024-01-02 11:00,paid', '3,ann,oats,2024-01-03 12:00,paid'];
    const third = ['4,ann,tea,2024-01-04 13:00,paid', '5,bob,jam,2024-01-05 14:00,paid'];

    test('stores each line of overlapping exports once, and two equal lines twice', async () => {
      const site = await open(await newAddress());
      expect(await site.importEvents(await orders(...first, ...second))).toMatchObject({ stored: 5, duplicates: 0 });
      expect(await site.importEvents(await orders(...first, ...second))).toMatchObject({ stored: 0, duplicates: 5 });
      expect(await site.importEvents(await orders(...second, ...third))).toMatchObject({ stored: 2, duplicates: 2 });
      const events = await site.eventsOf('ann');
      expect(events.map(({ item, basket }) => `${basket} ${item}`)).toEqual([
        '1 tea',
        '1 tea',
        '1 jam',
        '3 oats',
        '4 tea',
      ]);
    });

    test('tells apart the orders of one day, and knows one again in another time zone', async () => {
      const site = await open(await newAddress());
      const line = (basket: string, time: string) => [{ user: 'ann', item: 'tea', basket, time }];
      const stored = async (basket: string, time: string) => (await site.importEvents(line(basket, time))).stored;
      expect([await stored('1', '2024-01-01'), await stored('2', '2024-01-01')]).toEqual([1, 1]);
      expect([await stored('3', '2024-02-01T10:00Z'), await stored('#3', '2024-02-01T15:00Z')]).toEqual([1, 0]);
    });

    test('takes histories without times, in their order', async () => {
      const site = await open(await newAddress());
      await site.importEvents([['b', 'a', 'b']]);
      expect(await site.importEvents([['b', 'a', 'b', 'c']])).toMatchObject({ stored: 1, duplicates: 3 });
      await site.track({ user: 0, item: 'd' });
      expect(await itemsOf(site, 0)).toEqual(['b', 'a', 'b', 'c', 'd']);
      expect(idsOf(await site.recommend({ user: 0, excludeSeen: false })).sort()).toEqual(['a', 'b', 'c', 'd']);
    });

    test('stops counting an order that was cancelled since, whichever export comes first', async () => {
      const old = await orders(...first, ...second);
      const cancelled = await orders(...first.map((line) => line.replace('paid', 'cancelled')), ...second);
      const site = await open(await newAddress());
      await site.importEvents(old);
      expect(await site.importEvents(cancelled)).toMatchObject({ stored: 0, cancelled: 3 });
      await site.importEvents(old);
      expect(await itemsOf(site, 'ann')).toEqual(['oats']);
      expect(idsOf(await site.recommend())).not.toContain('jam');

      const other = await open(await newAddress());
      await other.importEvents(cancelled);
      await other.importEvents(old);
      expect(await itemsOf(other, 'ann')).toEqual(['oats']);
    });

    test('counts a failed order once a newer export says that it was paid', async () => {
      const site = await open(await newAddress());
      await site.importEvents(await orders(...first, second[0], second[1].replace('paid', 'failed')));
      expect(await itemsOf(site, 'ann')).not.toContain('oats');
      expect(await site.importEvents(await orders(...second, ...third))).toMatchObject({ stored: 3 });
      expect(await itemsOf(site, 'ann')).toContain('oats');
    });

    test('knows an event that was tracked, before the import or after it', async () => {
      const site = await open(await newAddress());
      await site.track([
        { user: 'ann', item: 'jam', time: '2024-01-01T10:00:41Z', event: 'Order Completed' },
        { user: 'ann', item: 'oats', time: '2024-01-06T08:00Z', basket: 3 },
        { user: 'ann', item: 'tea', time: '2024-01-04T13:00Z', event: 'view' },
        { user: 'bob', item: 'tea', time: '2024-01-02T11:01Z', basket: 'another' },
      ]);
      const data = await orders(...first, ...second, ...third);
      expect(await site.importEvents(data)).toMatchObject({ stored: 5, duplicates: 2 });

      const late = { id: 'late', user: 'bob', item: 'jam', basket: 5, value: 3, time: '2024-01-05T14:07:00.000Z' };
      expect(await site.track(late)).toEqual({ stored: 0, duplicates: 1 });
      expect(await site.track({ user: 'bob', item: 'jam', time: '2024-01-05T14:08Z' })).toMatchObject({ stored: 1 });
      expect(await site.importEvents(data)).toMatchObject({ stored: 0 });
      expect((await site.eventsOf('bob')).map(({ id, item }) => id ?? item)).toEqual(['tea', 'tea', 'late', 'jam']);
    });

    test("knows a guest's order that was tracked, before the import or after it, and keeps it forgotten", async () => {
      const site = await open(await newAddress());
      const guests = (status: string) =>
        orders(...first, `#7,,rum,2024-01-02 10:00,${status}`, '#8,,gin,2024-01-02 11:00,paid');
      await site.track({ visitor: 'early', item: 'rum', basket: 7, time: '2024-01-02T10:09Z' });
      expect(await site.importEvents(await guests('paid'))).toMatchObject({ stored: 4, duplicates: 1 });
      const late = { visitor: 'late', item: 'gin', basket: 8, time: '2024-01-05' };
      expect(await site.track(late)).toEqual({ stored: 0, duplicates: 1 });
      expect(await site.importEvents(await guests('cancelled'))).toMatchObject({ stored: 0, cancelled: 1 });
      expect(await itemsOf(site, { visitor: 'early' })).toEqual([]);
      await site.forget({ visitor: 'late' });
      expect(await site.importEvents(await guests('cancelled'))).toMatchObject({ stored: 0, forgotten: 1 });
    });

    test('keeps a visitor who never logged in a visitor, whom a login joins and forget finds', async () => {
      const site = await open(await newAddress());
      const path = join(scratchFolder(), 'clicks.csv');
      const rows = ['ann,c0,tea', ',c1,tea', ',c2,tea', ',ann,jam'].map((row, i) => `${row},2024-01-02 1${i}:00`);
      writeFileSync(path, ['user_id,anonymous_id,sku,time', ...rows].join('\n'));
      const clicks = await readInteractions(path);
      expect(await site.importEvents(clicks)).toMatchObject({ stored: 4 });
      expect((await site.audience('tea')).map(({ user }) => user)).toEqual(['ann']);
      expect([await itemsOf(site, 'ann'), await itemsOf(site, { visitor: 'ann' })]).toEqual([['tea'], ['jam']]);

      await site.track({ user: 'bob', visitor: 'c1', item: 'rum' });
      expect(await itemsOf(site, 'bob')).toEqual(['tea', 'rum']);
      await site.forget({ visitor: 'c2' });
      expect(await site.importEvents(clicks)).toMatchObject({ stored: 0, duplicates: 3, forgotten: 1 });
      expect(await itemsOf(site, { visitor: 'c2' })).toEqual([]);
    });

    test('takes a sale back once, where both a tracked refund and an export say so', async () => {
      const site = await open(await newAddress());
      const sale = (user: string, basket: string, day: number) => ({ user, item: 'tea', basket, time: at(1440 * day) });
      const refund = (user: string, basket?: string) => ({ user, item: 'tea', basket, event: 'refund' });
      const users = ['ann', 'bob', 'cy'];
      await site.track(users.flatMap((user) => [sale(user, `${user}1`, 0), sale(user, `${user}2`, 1)]));
      await site.track([refund('ann', 'ann2'), refund('bob')]);
      const lines = users.map((user) => `${user}2,${user},tea,2024-01-02 00:00,refunded`);
      expect(await site.importEvents(await orders('9,dee,jam,2024-01-02 10:00,paid', ...lines))).toMatchObject({
        cancelled: 3,
      });
      await site.track(refund('cy', 'cy2'));
      for (const user of users) expect(await site.eventsOf(user)).toMatchObject([{ basket: `${user}1` }]);
      await site.track(refund('cy', 'cy1'));
      expect(await site.eventsOf('cy')).toHaveLength(2);
    });

    test('cancels a line that has a type and no order', async () => {
      const site = await open(await newAddress());
      const line = { user: 'ann', item: 'tea', event: 'buy', time: START / 1000 + 60 };
      await site.importEvents([line]);
      const later = { ...(await orders(...second)), cancelled: [line] };
      expect(await site.importEvents(later)).toMatchObject({ cancelled: 1 });
    });

    test('leaves out a line that is years ahead, and says so', async () => {
      const site = await open(await newAddress());
      const result = await site.importEvents(await orders(...first, '9,ann,rum,2090-01-01 10:00,paid'));
      expect(result).toEqual({ stored: 3, duplicates: 0, cancelled: 0, forgotten: 0, future: 1 });
    });
  });

  test('forget leaves nothing of the person, keeps others on their device, and outlasts imports and retries', async () => {
    const address = await newAddress();
    const [site, other] = await Promise.all([open(address), open(address)]);
    const data = await orders('1,ann@x.org,tea,2024-01-01 10:00,paid', '2,bob,tea,2024-01-02 11:00,paid');
    const visit = [
      { id: 'ann@x.org-1', visitor: 'anns-phone', item: 'a', time: at(1) },
      { id: 'ann@x.org-2', visitor: 'anns-phone', user: 'ann@x.org', item: 'b', time: at(2) },
      { id: 'ann@x.org-3', visitor: 'tablet', user: 'ann@x.org', item: 'c', time: at(3) },
      { id: 'bob-1', visitor: 'tablet', item: 'd', time: at(4) },
      { id: 'bob-2', visitor: 'tablet', user: 'bob', item: 'e', time: at(5) },
    ];
    await site.importEvents(data);
    await site.track(visit);
    await site.startExperiment({ name: 'home', control: 'trending' });
    const bobs = await site.recommend({ user: 'bob' });
    const lists = [await site.recommend({ user: 'ann@x.org' }), await other.recommend({ visitor: 'anns-phone' })];

    expect(await site.forget('ann@x.org')).toEqual({ events: 4 });
    expect(await site.importEvents(data)).toMatchObject({ stored: 0, forgotten: 1 });
    expect(await site.track(visit)).toEqual({ stored: 0, duplicates: 5 });
    for (const { list } of lists) expect(await other.list(list)).toBeUndefined();
    expect(await site.list(bobs.list)).toMatchObject({ shelves: [idsOf(bobs)] });
    expect(await itemsOf(site, 'bob')).toEqual(['d', 'e', 'tea']);
    const { arms } = await site.experiment('home');
    expect(arms.control.people + arms.treatment.people).toBe(1);
    expect(idsOf(await site.recommend({ user: 'ann@x.org' })).sort()).toEqual(['d', 'e', 'tea']);
    await site.close();

    const everything = await withTables(address, async (queries) => {
      const names = new Set((await queries.introspection.getTables()).map(({ name }) => name));
      const ours = [...names].filter((name) => name.startsWith('rec_'));
      return JSON.stringify(
        await Promise.all(ours.map((name) => sql`select * from ${sql.table(name)}`.execute(queries))),
      );
    });
    expect(everything).toContain('bob-2');
    expect(everything).not.toMatch(/ann@|anns-phone/);
    if (!address.startsWith('postgres')) expect(readFileSync(address, 'latin1')).not.toMatch(/ann@|anns-phone/);
    expect(await other.track({ user: 'ann@x.org', item: 'again' })).toMatchObject({ stored: 1 });
  });

  test('activity counts events by day and type, and those whose item is unknown', async () => {
    const site = await open(await newAddress());
    expect(await site.activity()).toEqual({ days: [], events: 0, unknownShare: 0, unknownItems: [] });
    await site.setItems([{ item: 'tea' }]);
    await site.track([
      { user: 1, item: 'old', time: '2023-01-01' },
      { user: 1, item: 'tea', time: '2024-01-01T23:59Z' },
      { user: 2, item: 'tea', time: '2024-01-03', event: 'view' },
      { user: 2, item: 'TEA', time: '2024-01-03', event: 'view' },
      { user: 2, item: 'tea', time: '2024-01-03' },
    ]);
    expect(await site.activity()).toEqual({
      days: [
        { day: '2024-01-01', event: 'purchase', count: 1 },
        { day: '2024-01-03', event: 'purchase', count: 1 },
        { day: '2024-01-03', event: 'view', count: 2 },
      ],
      events: 4,
      unknownShare: 0.25,
      unknownItems: ['TEA'],
    });
  });

  test('refuses a schema from a later release', async () => {
    const address = await newAddress();
    await withTables(address, (queries) => sql`insert into rec_migrations values ('0099', '')`.execute(queries));
    await expect(openSite(address)).rejects.toThrow('has version 99 of the schema, from a later rec');
  });
});

test('an address that cannot be used is named, but never its password', async () => {
  const text = await newSqlite();
  writeFileSync(text, 'customer,sku\n'.repeat(100));
  await expect(openSite(text)).rejects.toThrow(`${text} cannot be used: file is not a database`);
  expect(readFileSync(text, 'utf8')).toBe('customer,sku\n'.repeat(100));
  await expect(openSite(join(text, 'none', 'shop.db'))).rejects.toThrow('a folder that exists');
  const socket = `host=${scratchFolder()}`;
  for (const address of [
    `postgres://ann:secret@localhost/shop?${socket}`,
    `postgres://localhost/shop?password=secret&${socket}`,
    `postgres://ann:secret/secret@localhost/shop?${socket}`,
    'mysql://ann:secret@localhost/shop',
  ]) {
    const error: Error = await openSite(address).catch((caught) => caught);
    expect(error.message).toContain('postgres://');
    expect(`${error.stack} ${JSON.stringify(error)}`).not.toContain('secret');
  }
});
