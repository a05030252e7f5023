/**
 * From a shop's orders to a customer's next order, and to what goes with a cart.
 *
 *   npx tsx examples/next-order.ts [ORDERS [ITEMS]] [--cart TITLE]...
 */
import { readInteractions, readItems, type Id } from '@rec/data';
import { Auto, type HistoryEvent, type Recommendation } from '@rec/models';
import { commandLine } from './support/command-line';
import { findItem } from './support/find-item';
import { groceryOrders } from './support/groceries';
import { label, showEpoch } from './support/terminal';

const { eventsFile, itemsFile, epochs, cart: titles } = commandLine({ cart: [] as string[] }, 4, groceryOrders);

const data = await readInteractions(eventsFile);
const items = itemsFile ? await readItems(itemsFile) : undefined;

const model = new Auto({ seed: 1 });
const { findings } = await model.fit(data, { items, epochs, onEpoch: showEpoch });
console.log(findings!.join('\n'));

function show(heading: string, list: Recommendation[]): void {
  console.log(`\n${heading}:`);
  list.forEach(({ item, reason }, place) => {
    const cause = reason?.item === undefined || reason.item === item ? '' : ` ${label(model, reason.item)}`;
    console.log(`${place + 1}. ${label(model, item)} (${reason?.kind}${cause})`);
  });
}

// In an application, a history comes from the database. This is that of the file's first customer.
const history = Array.from(data.events.subarray(0, data.offsets[1]), (item, event): HistoryEvent => ({
  item: data.items.ids[item],
  basket: data.baskets?.[event],
  time: data.times?.[event],
}));
show("The first customer's next order", await model.recommend(history, { k: 5, explain: true }));

const cart: Id[] = titles.length > 0 ? titles.map((title) => findItem(model, title)) : [history[0].item];
const heading = `With ${cart.map((item) => label(model, item)).join(', ')} in the cart`;
show(heading, await model.recommend([], { cart, k: 4, explain: true }));
