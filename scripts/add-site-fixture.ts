/**
 * Stores a small site with a row in every table, and what it answers, for the schema's latest version.
 *
 *   npm run fixture:site -- VERSION
 */
import { openSite } from '@rec/site';
import Libsql from 'libsql';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './run';
import { root } from './workspace';

const path = join(scratchFolder(), 'site.db');
const site = await openSite(path);
const lines = ['ann tea', 'ann jam', 'ann tea', 'bob tea', 'bob rum', 'eve tea', 'eve jam'].map((line, day) => {
  const [user, item] = line.split(' ');
  return { user, item, time: Date.UTC(2024, 0, 1 + day), basket: `order ${day}` };
});
await site.importEvents(lines);
await site.setItems(['tea', 'jam', 'rum'].map((item, stock) => ({ item, title: item.toUpperCase(), stock })));
await site.setItems([{ item: 'tea' }, { item: 'jam' }], { replace: true });
await site.train({ model: 'popularity' });
await site.forget('eve');
await site.train({ model: 'topfreq' });
await site.startExperiment({ name: 'home', control: 1 });
const { list } = await site.recommend({ visitor: 'phone' });
await site.track({ id: 'click', visitor: 'phone', item: 'jam', event: 'click', list, context: { page: 'home' } });
await site.track({ id: 'sale', visitor: 'phone', user: 'ann', item: 'jam', quantity: 2, value: 7.5, basket: 8 });
const people = ['ann', 'bob', 'cem', 'dan', 'fay', 'gus'];
const answers = {
  time: Date.now(),
  lines,
  list: { id: list, ...(await site.list(list)) },
  events: await site.eventsOf('ann'),
  versions: await site.versions(),
  arms: (await site.experiment('home')).arms,
  lists: await Promise.all(people.map(async (user) => ({ user, ...(await site.recommend({ user, preview: true })) }))),
};
await site.close();

const folder = join(root, 'packages/site/test/fixtures');
const name = join(folder, `v${process.argv[2]}`);
mkdirSync(folder, { recursive: true });
writeFileSync(`${name}.json`, `${JSON.stringify(answers)}\n`, { flag: 'wx' });
new Libsql(path).prepare('vacuum into ?').run([`${name}.db`]);
