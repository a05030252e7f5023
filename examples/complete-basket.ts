/**
 * BERT4Rec reads both ways, so it can say what came before a basket as well as what comes after it.
 *
 *   npx tsx examples/complete-basket.ts [EVENTS [ITEMS]] [--basket TITLE]... [--count 2]
 */
import { readInteractions, readItems } from '@rec/data';
import { BERT4Rec } from '@rec/models';
import { commandLine } from './support/command-line';
import { findItem } from './support/find-item';
import { label, showEpoch } from './support/terminal';

const { eventsFile, itemsFile, epochs, basket, count } = commandLine({ basket: [] as string[], count: 2 }, 20);

const data = await readInteractions(eventsFile);
const items = itemsFile ? await readItems(itemsFile) : undefined;

// Windows of about a basket's length spend the most training on what this example asks.
const model = new BERT4Rec({ seed: 1, maxLength: 4 });
await model.fit(data, { items, epochs, onEpoch: showEpoch });

const [favourite] = await model.recommend([], { k: 1 });
const given = basket.length > 0 ? basket.map((title) => findItem(model, title)) : [favourite.item];

// With direction: 'both', one call would do, and a coin would pick the end for each item.
const withEnd = await model.complete(given, { count, direction: 'after' });
const whole = await model.complete(withEnd, { count, direction: 'before' });

for (const item of whole) console.log(`${given.includes(item) ? ' ' : '+'} ${label(model, item)}`);
