/**
 * From a CSV to recommendations by title.
 *
 *   npx tsx examples/by-title.ts [EVENTS [ITEMS]] [--after TITLE]...
 */
import { readInteractions, readItems } from '@rec/data';
import { Auto } from '@rec/models';
import { commandLine } from './support/command-line';
import { findItem } from './support/find-item';
import { label, showEpoch } from './support/terminal';

const { eventsFile, itemsFile, epochs, after } = commandLine({ after: [] as string[] });

const data = await readInteractions(eventsFile);
const items = itemsFile ? await readItems(itemsFile) : undefined;

const model = new Auto({ seed: 1 });
await model.fit(data, { items, epochs, onEpoch: showEpoch });

// Without --after, start from the most popular item, which is what an empty history gets.
const [favourite] = await model.recommend([], { k: 1 });
const history = after.length > 0 ? after.map((title) => findItem(model, title)) : [favourite.item];

console.log(`After ${history.map((item) => label(model, item)).join(', ')}:`);
for (const [place, { item }] of (await model.recommend(history, { k: 5 })).entries()) {
  console.log(`${place + 1}. ${label(model, item)}`);
}
