// Databases that earlier releases wrote. Never rewrite one: add another, with npm run fixture:site.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { idsOf, newSqlite, open, QUICK, withTables } from './support';

const FIXTURES = join(__dirname, 'fixtures');
const NAMES = readdirSync(FIXTURES).flatMap((file) => /^(v\d+)\.db$/.exec(file)?.[1] ?? []);

test('every version of the schema has a stored database', async () => {
  const migrations = await withTables(await newSqlite(), (queries) =>
    queries.selectFrom('rec_migrations').select('name').execute(),
  );
  expect(migrations.map(({ name }) => `v${Number(name)}`).sort()).toEqual(NAMES);
});

test.each(NAMES)('a site of %s opens whole, and goes on', async (name) => {
  const {
    time,
    lines,
    list: { id, ...shown },
    events,
    versions,
    arms,
    lists,
  } = JSON.parse(readFileSync(join(FIXTURES, `${name}.json`), 'utf8'));
  jest.spyOn(Date, 'now').mockReturnValue(time + 1000);
  const path = await newSqlite();
  copyFileSync(join(FIXTURES, `${name}.db`), path);
  const site = await open(path);
  expect(await site.eventsOf('ann')).toMatchObject(events);
  expect(await site.versions()).toMatchObject(versions);
  expect(await site.list(id)).toMatchObject(shown);
  expect((await site.experiment('home')).arms).toMatchObject(arms);
  for (const { user, version, arms, items } of lists) {
    const now = await site.recommend({ user });
    expect([now.version, now.arms, idsOf(now)]).toEqual([version, arms, idsOf({ items })]);
  }
  expect((await site.serving()).model!.attributes('jam')).toEqual({ stock: 1 });
  expect(await site.importEvents(lines)).toMatchObject({ stored: 0, forgotten: 2 });
  expect(await site.track(events.at(-1))).toEqual({ stored: 0, duplicates: 1 });
  expect(await site.train(QUICK)).toMatchObject({ published: true, version: 3 });
});
