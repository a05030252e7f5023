import { readItems } from '@rec/data';
import { TopFreq } from '@rec/models';
import { SITE_LIMITS, type Site } from '@rec/site';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY, idsOf, newSqlite, onBothDatabases, open, QUICK, scratchFolder, shop, START } from './support';

const buy = (site: Site, item: string, ...users: string[]) => site.track(users.map((user) => ({ user, item })));

onBothDatabases((newAddress) => {
  test('before any model, a list is what is trending, and the next one counts an event', async () => {
    const address = await newAddress();
    const [site, other] = await Promise.all([open(address), open(address)]);
    expect(await site.recommend({ user: 'ann' })).toMatchObject({ version: null, items: [] });
    expect((await site.page({ shelves: [{ kind: 'new' }] })).shelves).toEqual([{ kind: 'new', items: [] }]);
    await buy(other, 'POSTAGE', 'e');
    expect(idsOf(await site.recommend())).toEqual([]);
    await buy(other, 'tea', 'a', 'b');
    await buy(other, 'jam', 'a');
    expect(idsOf(await site.recommend({ visitor: 'v' }))).toEqual(['tea', 'jam']);
    await buy(other, 'jam', 'b', 'c');
    await buy(other, 'POSTAGE', 'a', 'b', 'c', 'd');
    expect(idsOf(await site.recommend({ visitor: 'v' }))).toEqual(['jam', 'tea']);
    await other.track(['b', 'c'].map((user) => ({ user, item: 'jam', event: 'refund' })));
    expect(idsOf(await site.recommend({ visitor: 'v' }))).toEqual(['tea', 'jam']);
    await other.track({ visitor: 'v', item: 'tea', event: 'dislike' });
    expect(idsOf(await site.recommend({ visitor: 'v' }))).toEqual(['jam']);
    expect(idsOf(await site.recommend({ visitor: 'v', user: 'just-logged-in' }))).toEqual(['jam']);
  });

  test("a list by user id is the model's for that history, and is stored under its id for 30 days", async () => {
    const address = await newAddress();
    const site = await open(address);
    const events = shop();
    await site.track(events);
    await site.train(QUICK);
    const model = new TopFreq();
    await model.fit(events);
    const history = events.filter(({ user }) => user === 'customer-3').map(({ item, time }) => ({ item, time }));
    const shown = await site.recommend({ user: 'customer-3', k: 5 });
    expect(shown).toEqual({ list: shown.list, version: 1, items: await model.recommend(history, { k: 5 }) });
    expect((await site.recommend({ history, k: 5 })).items).toEqual(shown.items);

    const page = await site.page({
      user: 'customer-3',
      shelves: [
        { kind: 'again', k: 2 },
        { kind: 'new', k: 2 },
      ],
    });
    expect(idsOf(page.shelves[0])).toEqual(idsOf(shown).slice(0, 2));
    expect(await site.list(page.list)).toMatchObject({ version: 1, shelves: page.shelves.map(idsOf) });
    expect(await site.list((await site.recommend({ user: 'customer-3', preview: true })).list)).toBeUndefined();
    await expect(site.recommend({ userId: 1 } as never)).rejects.toThrow("no option 'userId'");

    const now = Date.now();
    const listAfter = async (days: number) => {
      jest.spyOn(Date, 'now').mockReturnValue(now + days * DAY);
      await (await open(address)).close();
      return site.list(page.list);
    };
    expect(await listAfter(29)).toBeDefined();
    expect(await listAfter(31)).toBeUndefined();
  });

  test('items count from the next request in every process, with no new model', async () => {
    const address = await newAddress();
    const [site, other] = await Promise.all([open(address), open(address)]);
    await buy(site, 'tea', 'a', 'b', 'c');
    await buy(site, 'jam', 'a', 'b');
    await buy(site, 'rum', 'a');
    const stock = ['tea', 'jam'].map((item) => ({ item, title: item.toUpperCase(), stock: 5 }));
    expect(await site.setItems(stock)).toEqual({ changed: 2, retired: 0 });
    expect(await site.setItems(stock)).toEqual({ changed: 0, retired: 0 });
    await site.train(QUICK);
    const { model } = await other.serving();
    const inStock = async () => idsOf(await other.recommend({ where: { stock: { min: 1 } } }));
    expect(await inStock()).toEqual(['tea', 'jam']);

    await site.setItems([
      { item: 'tea', stock: 0 },
      { item: 'oats', title: 'Oats', stock: 1 },
    ]);
    expect(await inStock()).toEqual(['jam', 'oats']);
    await site.setItems([{ item: 'jam', stock: null }]);
    expect(await inStock()).toEqual(['oats']);
    expect((await other.recommend()).items.map(({ title }) => title)).toEqual(['TEA', 'JAM', undefined, 'Oats']);

    expect(await site.setItems([{ item: 'jam' }, { item: 'oats' }], { replace: true })).toMatchObject({ retired: 1 });
    expect(idsOf(await other.recommend())).toEqual(['jam', 'oats']);
    await site.setItems([{ item: 'tea' }]);
    expect(idsOf(await other.recommend())).toEqual(['tea', 'jam', 'oats']);
    expect((await other.serving()).model).toBe(model);
    await site.train(QUICK);
    expect(idsOf(await other.recommend())).toEqual(['tea', 'jam', 'oats']);

    await expect(site.setItems([], { replace: true })).rejects.toThrow('would empty every list');
    await expect(site.setItems([{ item: 'a' }, { item: 'b', price: NaN }])).rejects.toThrow('items[1].price must be');
  });

  test('an item file goes by the id column that the events use, and replaces nothing if it has none', async () => {
    const site = await open(await newAddress());
    const file = (...lines: string[]) => {
      const path = join(scratchFolder(), 'products.csv');
      writeFileSync(path, ['ID,SKU,Name,Stock', ...lines].join('\n'));
      return readItems(path, { attributes: ['Stock'] });
    };
    await buy(site, 'TEA-1', 'a', 'b');
    await buy(site, 'JAM-2', 'a');
    await site.setItems(await file('11,TEA-1,Tea,0', '12,JAM-2,Jam,4'));
    await expect(site.setItems(await file('1,X-1,Rum,1', '2,X-2,Gin,1'), { replace: true })).rejects.toThrow(
      'id column',
    );
    await site.setItems([{ item: 'JAM-2', price: 2 }]);
    await buy(site, 'TEA-1', 'c');
    expect((await site.recommend()).items.map(({ title }) => title)).toEqual(['Tea', 'Jam']);

    await site.track([1, 2, 3, 4].map((user) => ({ user, item: 'P1' })));
    await site.setItems([{ item: 'P1', title: 'Postage' }]);
    expect(idsOf(await site.recommend())).toEqual(['TEA-1', 'JAM-2']);
  });

  test('an audience is those who bought often and lately, then those who bought the like, and nobody who sent it back', async () => {
    const site = await open(await newAddress());
    const on = (user: string, item: string, day: number, event?: string) => ({
      user,
      item,
      event,
      time: START + day * DAY,
    });
    const regulars = shop({ customers: 40, aisles: 4 }).filter(({ item }) => item !== 'item-0-0');
    await site.track([
      ...regulars,
      ...[50, 60, 70, 80].map((day) => on('often', 'item-0-0', day)),

      ...[1, 10].map((day) => on('long ago', 'item-0-0', day)),
      ...['often', 'lately', 'long ago', 'returned'].map((user) => on(user, 'item-0-1', 10)),
      on('returned', 'item-0-0', 81),
      on('returned', 'item-0-0', 82, 'refund'),
      { visitor: 'nobody', item: 'item-0-0', time: START },
      on('guest:1001', 'item-0-0', 80),
      { visitor: 'phone', item: 'item-0-0', time: START + 80 * DAY },
      { ...on('lately', 'item-0-1', 81), visitor: 'phone' },
    ]);
    const users = async (k: number) => (await site.audience('item-0-0', { k })).map(({ user }) => user);
    expect(await users(10)).toEqual(['often', 'lately', 'long ago']);
    await site.train({ force: true });
    const wider = await users(10);
    expect(wider.slice(0, 2)).toEqual(['often', 'lately']);
    // By chance, two of the seven others would be from its aisle.
    expect(wider.filter((user) => Number(user.split('-')[1]) % 4 === 0).length).toBeGreaterThanOrEqual(5);
    expect(await users(100)).not.toContain('returned');
    expect(await site.audience('unheard of')).toEqual([]);
  });
});

test("an item's category changes alone, in this process and in one that starts later", async () => {
  const address = await newSqlite();
  const site = await open(address);
  await buy(site, 'tea', 'a');
  await site.setItems(['tea', 'jam', 'rum'].map((item) => ({ item, categories: ['Food'] })));
  const food = async (own: Site) => idsOf(await own.recommend({ where: { category: 'Food' } }));
  expect(await food(site)).toHaveLength(3);
  await site.setItems([{ item: 'jam', categories: [] }]);
  expect(await food(site)).toEqual(['tea', 'rum']);
  await site.setItems([{ item: 'rum', category: 'Drinks' }]);
  expect([await food(site), await food(await open(address))]).toEqual([['tea'], ['tea']]);
});

test('an impression is no interest, as in a file', async () => {
  const site = await open(await newSqlite());
  await buy(site, 'tea', 'a');
  await site.track(['impression', 'view_item_list', 'shown'].map((event) => ({ user: 'ann', item: 'jam', event })));
  await site.track({ user: 'ann', item: 'tea', event: 'shown' });
  expect(idsOf(await site.recommend())).toEqual(['tea']);
  expect((await site.page({ user: 'ann', shelves: [{ kind: 'again' }] })).shelves[0].items).toEqual([]);
  expect(await site.audience('jam')).toEqual([]);
});

test("one visitor's flood of events does not push the others' out of what is trending", async () => {
  const site = await open(await newSqlite());
  await buy(site, 'tea', 'a', 'b', 'c');
  const flood = new Array(SITE_LIMITS.batch).fill({ visitor: 'bot', item: 'spam', event: 'view' });
  await site.track(flood);
  await site.track(flood);
  expect(idsOf(await site.recommend())[0]).toBe('tea');
});

test('a large catalogue is not taken in again after each event', async () => {
  const site = await open(await newSqlite());
  await site.setItems(Array.from({ length: 10_000 }, (_, item) => ({ item })));
  const now = jest.spyOn(Date, 'now').mockReturnValue(START);
  await buy(site, '7', 'a');
  const { model } = await site.serving();
  await buy(site, '8', 'a', 'b');
  expect((await site.serving()).model === model).toBe(true);
  now.mockReturnValue(START + 1000);
  expect(idsOf(await site.recommend({ k: 2 }))).toEqual(['8', '7']);
});

test("a list reads only the latest of a person's events, and all stay stored", async () => {
  const site = await open(await newSqlite());
  await buy(site, 'tea', 'a', 'b');
  await site.track({ user: 'ann', item: 'tea', event: 'dislike', time: START });
  await site.track(new Array(SITE_LIMITS.history - 1).fill({ user: 'ann', item: 'jam' }));
  expect(idsOf(await site.recommend({ user: 'ann' }))).not.toContain('tea');
  await site.track({ user: 'ann', item: 'jam' });
  expect(idsOf(await site.recommend({ user: 'ann' }))).toContain('tea');
  expect(await site.eventsOf('ann')).toHaveLength(SITE_LIMITS.history + 1);
});
