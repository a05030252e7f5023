/**
 * The time of an epoch in one process and on several ranks, each with one thread. They take turns, for several rounds.
 *
 *   npx tsx bench/ranks.ts DATA [RANKS] [EPOCHS] [ROUNDS]
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { SASRec } from '@rec/models';
import { median, resultOf, script } from './support';

const [file, ranks = '2', epochs = '8', rounds = '3', role] = process.argv.slice(2);
if (!file) throw new Error('Name a data file, such as Beauty.txt.');
if (!(Number(rounds) >= 1)) throw new Error('The rounds must be 1 or more.');

interface Timing {
  /** The median without validation, and without the first epoch, in which most of the JavaScript is compiled. */
  seconds: number;
  ndcg: number;
}

async function time(): Promise<Timing> {
  const { train, valid } = leaveOneOut(await readInteractions(file));
  const model = new SASRec({ threads: 1, batchSize: 256, softmaxShare: 1 });
  const { history } = await model.fit(train, { valid, epochs: Math.max(2, Number(epochs)) });
  const seconds = median(history.slice(1).map(({ seconds }) => seconds));
  return { seconds: +seconds.toFixed(2), ndcg: +history.at(-1)!.valid!['ndcg@10'].toFixed(4) };
}

function compare(): void {
  const worker = [...script('ranks.ts'), file, ranks, epochs, rounds, 'worker'];
  const launched = ['mpirun', '-np', ranks, ...worker];
  // The last shows how much the processes slow each other down, which no exchange can win back.
  const contenders: [name: string, run: () => Timing][] = [
    ['One process', () => resultOf(worker)],
    [`${ranks} ranks`, () => resultOf(launched)],
    [`${ranks} processes, each training alone`, () => resultOf(launched, { REC_MPI: '0' })],
  ];
  const timings = contenders.map((): Timing[] => []);
  for (let round = 0; round < Number(rounds); round++) contenders.forEach(([, run], i) => timings[i].push(run()));
  const rows = contenders.map(([name], i) => {
    const seconds = timings[i].map((timing) => timing.seconds);
    return [name, { seconds: median(seconds), 'each round': seconds.join(', '), ndcg: timings[i][0].ndcg }];
  });
  console.table(Object.fromEntries(rows));
}

if (role === 'worker') {
  const timing = await time();
  if ((process.env.OMPI_COMM_WORLD_RANK ?? '0') === '0') console.log(JSON.stringify(timing));
} else {
  compare();
}
