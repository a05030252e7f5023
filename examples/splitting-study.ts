/**
 * The study of "Pay Attention to Sequence Split" (arXiv 2604.05309) on any data set: model × splitting × targets × loss.
 *
 *   npx tsx examples/splitting-study.ts DATA [--models sasrec,bsarec] [--modes none,prefix] [--losses bce,softmax]
 *                                            [--window 5] [--options '{"dim":32}']
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { evaluate, MODELS } from '@rec/models';
import { parseArgs } from 'node:util';

/** The others filter along the whole sequence, so with a loss at every position each row could read its own label. */
const CAUSAL = ['sasrec', 'gru4rec'];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    models: { type: 'string', default: 'sasrec,gru4rec,bsarec,fmlprec' },
    modes: { type: 'string', default: 'none,prefix,suffix,slide,slide-plus-full' },
    losses: { type: 'string', default: 'bce,softmax' },
    window: { type: 'string', default: '5' },
    options: { type: 'string', default: '{}' },
  },
});
if (positionals.length !== 1) throw new Error('Name one file of events, or a public data set such as lastfm.');
const models = flags.models.split(',');
const modes = flags.modes.split(',');
const losses = flags.losses.split(',');
const unknown = models.find((name) => !Object.hasOwn(MODELS, name));
if (unknown) throw new Error(`There is no model '${unknown}'.`);
const { train, valid, test } = leaveOneOut(await readInteractions(positionals[0], { everyEvent: true }));

async function cell(name: string, settings: object): Promise<string> {
  const model = new MODELS[name]({ ...JSON.parse(flags.options), window: Number(flags.window), ...settings } as never);
  const { bestEpoch, epochs, seconds } = await model.fit(train, { valid, ranking: { excludeSeen: true } });
  const { metrics } = await evaluate(model, test);
  model.dispose();
  console.error(`${name} ${JSON.stringify(settings)}: epoch ${bestEpoch} of ${epochs}, ${seconds.toFixed(0)} s`);
  return `${metrics['hr@10'].toFixed(4)} / ${metrics['ndcg@10'].toFixed(4)}`;
}

const printRow = (cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
const header = ['model', 'targets', 'loss', ...modes];
console.log(
  'Test HR@10 / NDCG@10: leave-one-out, whole catalogue ranked, seen items excluded, epoch chosen on validation.\n',
);
printRow(header);
printRow(header.map(() => '---'));
for (const name of models) {
  for (const targets of CAUSAL.includes(name) ? ['last', 'all'] : ['last']) {
    for (const loss of losses) {
      const cells: string[] = [];
      for (const subsequences of modes) cells.push(await cell(name, { subsequences, targets, loss }));
      printRow([name, targets === 'all' ? 'multi' : 'single', loss, ...cells]);
    }
  }
}
