/**
 * New items, first by their text alone and then by their events. One item in eight plays the new arrival.
 *
 *   npx tsx examples/new-items.ts [EVENTS ITEMS]
 */
import { historiesOf, readInteractions, readItems, type Id, type Items } from '@rec/data';
import { SASRec } from '@rec/models';
import { commandLine } from './support/command-line';
import { showEpoch } from './support/terminal';

const { eventsFile, itemsFile, epochs } = commandLine();
if (!itemsFile) throw new Error('New items are known by their text, so name a file of items too: EVENTS ITEMS.');
const data = await readInteractions(eventsFile);
const all = await readItems(itemsFile);

const isNew = (item: Id): boolean => all.ids.indexOf(item) % 8 === 7;
const isOld = (item: Id): boolean => !isNew(item);
const described = (wanted: (item: Id) => boolean): Promise<Items> =>
  readItems(all.ids.ids.map((item, i) => ({ item, title: all.texts[i] })).filter(({ item }) => wanted(item)));

// One person in five is never trained on. The test is the moment at which each of them first chose a new item.
const histories = historiesOf(data);
const training = histories.filter((_, person) => person % 5 !== 0);
const tests = histories
  .filter((history, person) => person % 5 === 0 && history.findIndex(isNew) > 0)
  .map((history) => history.slice(0, history.findIndex(isNew) + 1));
if (tests.length === 0) throw new Error(`Too few people in ${eventsFile} chose items of ${itemsFile} to test on.`);

const model = new SASRec({ seed: 1 });

async function report(stage: string): Promise<void> {
  const lists = await model.recommendMany(tests.map((history) => history.slice(0, -1)));
  const hits = lists.filter((list, i) => list.some(({ item }) => item === tests[i].at(-1))).length;
  console.log(`${stage}: the new item is in the top ten for ${hits} of ${tests.length} people`);
}

const earlier = training.map((history) => history.filter(isOld));
await model.fit(earlier, { items: await described(isOld), epochs, onEpoch: showEpoch });
await report('Before it arrives');

await model.addItems(await described(isNew)); // no training
await report('By its text alone');

await model.update(training, { epochs });
await report('After an update');
