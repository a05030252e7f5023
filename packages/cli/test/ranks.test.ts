import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describeWithMpi, mpirun } from '../../../test/mpirun';
import { folder } from './support';

const SMALL = '--model sasrec --set dim=8 --set layers=1 --set batchSize=256 --set patience=99 --threads 1';
const read = (name) => readFileSync(join(folder, name));
const run = (ranks, command, watch = undefined) =>
  mpirun(ranks, [join(__dirname, '../bin/rec.js'), ...command.split(' ')], { cwd: folder, watch });

// More users than two ranks take in one round of recommend --input.
const history = (user) => [0, 1, 2, 3].map((i) => `p${(user + i * (1 + (user % 3))) % 23}`).join(' ');
writeFileSync(
  join(folder, 'log.txt'),
  Array.from({ length: 2100 }, (_, user) => `u${user} ${history(user)}\n`).join(''),
);

describeWithMpi('under mpirun', () => {
  const train = (out, more = '') => `train log.txt --out ${out} ${SMALL} --epochs 15${more}`;
  let unbroken;
  beforeAll(async () => void (unbroken = await run(2, train('unbroken', ' --json'))));

  test('train prints once', () => {
    expect([unbroken.status, JSON.parse(unbroken.out).epochs, unbroken.err.match(/epoch 1 /g).length]).toEqual([
      0, 15, 1,
    ]);
  });

  test("the ranks share Auto's network", async () => {
    const { status, out } = await run(
      2,
      `train log.txt --out auto ${SMALL} --model auto --set network=sasrec --epochs 2 --json`,
    );
    expect([status, JSON.parse(out)]).toMatchObject([0, { epochs: 2, options: { network: 'sasrec' } }]);
  });

  test('a killed rank ends the job with an error, and --resume ends where an unbroken job does', async () => {
    let killed = false;
    const watch = (err, { pid }) => {
      if (killed || !err.includes('epoch 2')) return;
      const ranks = execFileSync('pgrep', ['-P', `${pid}`], { encoding: 'utf8' })
        .trim()
        .split('\n');
      killed = process.kill(Number(ranks.at(-1)), 'SIGKILL');
    };
    const { status } = await run(2, train('broken', ' --checkpoint state'), watch);
    expect(status).toBe(128 + 9);
    const { err } = await run(2, train('broken', ' --checkpoint state --resume'));
    expect([err.includes('epoch 2 '), read('broken').equals(read('unbroken'))]).toEqual([false, true]);
  });

  test('through npx, a suspended job goes on, and Ctrl-C keeps the best model', async () => {
    const log = join(folder, 'log.txt');
    const out = join(folder, 'stopped');
    const args = `rec train ${log} --out ${out} ${SMALL}`.split(' ');
    let suspended = false;
    let goal = Infinity;
    const watch = (err, child) => {
      const epochs = err.split(' epoch ').length - 1;
      if (epochs >= goal && child.kill('SIGINT')) goal = Infinity;
      if (epochs === 0 || suspended) return;
      suspended = child.kill('SIGTSTP');
      setTimeout(() => (child.kill('SIGCONT'), (goal = epochs + 4)), 2000);
    };
    const { err } = await mpirun(2, args, { program: 'npx', cwd: join(__dirname, '../../..'), watch });
    expect([err.includes('epoch 5 '), err.includes('best model so far'), existsSync(out)]).toEqual([true, true, true]);
  });

  test('a mistake is reported once, and fails the job', async () => {
    const { status, err } = await run(2, train('nowhere/model'));
    expect([status, err.match(/cannot be written/g).length]).toEqual([1, 1]);
  });

  test('recommend --input prints what one process does', async () => {
    const command = 'recommend unbroken --input log.txt --k 2 --threads 1';
    const alone = await run(0, command);
    const shared = await run(2, command);
    expect([shared.out.split('\n').length, shared.out === alone.out]).toEqual([4202, true]);
    await run(2, `${command} --out lists.tsv`);
    expect(String(read('lists.tsv')) === alone.out).toBe(true);
  });

  test('a search deals its trials out, and each scores as in one process', async () => {
    writeFileSync(join(folder, 'search.json'), '{ "learningRate": [0.00001, 0.02, 0.001] }');
    const command = `train log.txt --out tuned ${SMALL} --config search.json --epochs 1 --json`;
    const alone = await run(0, command);
    const shared = await run(2, command);
    const scores = ({ out }) => JSON.parse(out).search.trials.map(({ options, score }) => [options, score]);
    expect(scores(shared)).toEqual(scores(alone));
    expect(shared.err.match(/trial \d\/3 (epoch|on rank 1)/g)).toEqual([
      'trial 1/3 epoch',
      'trial 3/3 epoch',
      'trial 2/3 on rank 1',
    ]);
    expect(JSON.parse(shared.out).options.learningRate).toBe(0.02);
  });

  test('evaluate prints one result and writes its files', async () => {
    const { out } = await run(2, `evaluate log.txt ${SMALL} --epochs 1 --out tested --predictions cases --json`);
    expect([JSON.parse(out).results[0].epochs, existsSync(join(folder, 'tested'))]).toEqual([1, true]);
    expect(read('cases').toString().split('\n')).toHaveLength(2101);
  });
});
