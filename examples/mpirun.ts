/**
 * Training on several processes or machines. Under Open MPI, `fit` shares each batch among the ranks by itself.
 *
 *   mpirun -np 2 node --import tsx examples/mpirun.ts [EVENTS] [--out FILE]
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { evaluate, SASRec, withRanks } from '@rec/models';
import { commandLine } from './support/command-line';
import { showEpoch } from './support/terminal';

const { eventsFile, epochs, out } = commandLine({ out: '' });

// Every rank runs the whole script. It needs to know which one it is only so as to print once.
const { rank, size } = await withRanks(async ({ rank, size }) => ({ rank, size }));

const { train, valid, test } = leaveOneOut(await readInteractions(eventsFile));
const model = new SASRec({ seed: 1 });
await model.fit(train, { valid, epochs, onEpoch: (report) => rank === 0 && showEpoch(report) });
if (out) await model.save(out); // one rank writes

const { metrics, protocol } = await evaluate(model, test);
if (rank === 0) console.log(`Ranks: ${size}. NDCG@10 ${metrics['ndcg@10'].toFixed(4)} (${protocol})`);
