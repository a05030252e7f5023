/** The twenty exports that most programs need. The reference leads with them. */
import type { Package } from '../workspace';
import type { Declared, PackageApi } from './declarations';

const ESSENTIALS: Record<string, string> = {
  readInteractions: 'Read a log of orders, clicks or ratings',
  readItems: 'Read the titles, text and attributes of the items',
  toDataset: 'Use events that are already in memory',
  Auto: 'The model to start with',
  SASRec: 'The network to start with',
  load: 'Open a model file',
  fromBytes: 'The same, without a file system',
  Recommender: 'What every model can do: `fit`, `recommend`, `similar`, `save` and the rest',
  FitOptions: 'What `fit` takes',
  RecommendOptions: 'What `recommend` takes',
  HistoryEvent: 'An entry of a history, with its time and its basket',
  Recommendation: 'An entry of a list',
  recServer: 'Serve a model over HTTP, as a Fastify plugin',
  leaveLastBasketOut: "Hold back each customer's last order, for a test",
  leaveOneOut: "Hold back each user's last event",
  splitByTime: 'Hold back everything after a date',
  evaluate: 'Score a model on what was held back',
  CountingModel: 'Write a model that counts',
  SequenceModel: 'Write a network',
  gbce: 'Use a ranking loss in your own TensorFlow.js code',
};

export function essentialsTable(api: Map<Package, PackageApi>, anchors: Map<Declared, string>): string {
  const exported = [...api.values()].flatMap(({ entries }) =>
    entries.flatMap(({ specifier, exports }) => exports.map((declared) => ({ specifier, declared }))),
  );
  const rows = Object.entries(ESSENTIALS).map(([name, job]) => {
    const found = exported.find(({ declared }) => declared.name === name);
    if (!found) throw new Error(`No package exports ${name}, which scripts/api/essentials.ts lists.`);
    const { specifier, declared } = found;
    return `| [\`${name}\`](${declared.page}.md#${anchors.get(declared)}) | \`${specifier}\` | ${job} |`;
  });
  return ['| Export | From | Job |', '| - | - | - |', ...rows].join('\n');
}
