/**
 * Counts a log's transitions, and times MCLSR's three graphs and TGH's ranking of every test user.
 *
 *   npx tsx bench/graphs.ts DATA [ITEMS]
 */
import { leaveOneOut, readInteractions, readItems } from '@rec/data';
import {
  bipartiteGraph,
  interactionMatrix,
  itemGraph,
  normalizeSymmetric,
  transitionGraph,
  userGraph,
} from '@rec/graph';
import { evaluate, TGH } from '@rec/models';

const [dataPath, itemPath] = process.argv.slice(2);
if (!dataPath) throw new Error('Name a file of events.');
const data = await readInteractions(dataPath);
const { train, test } = leaveOneOut(data);
console.log(
  `The training events' transition graph has ${transitionGraph(train, data.items.size).indices.length} edges.`,
);

const since = (start: number): string => `${((performance.now() - start) / 1000).toFixed(1)} s`;
let start = performance.now();
const held = interactionMatrix(data, data.items.size);
const graphs = [bipartiteGraph(held), userGraph(held, 50), itemGraph(held, 50)].map(normalizeSymmetric);
const sizes = graphs.map(({ indices }) => indices.length).join(', ');
console.log(`User-item, user-user and item-item graphs of all events: ${sizes} edges, ${since(start)}.`);

const items = itemPath ? await readItems(itemPath) : undefined;
start = performance.now();
const model = new TGH();
await model.fit(train, { items });
const { metrics, queries, protocol } = await evaluate(model, test, { excludeSeen: false });
console.log(
  `TGH, fitted and run on ${queries} users in ${since(start)}: NDCG@10 ${metrics['ndcg@10'].toFixed(4)} (${protocol}).`,
);
