import { seededRandom } from '@rec/data/internal/random';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unpack } from '../../models/src/files/container';
import { folder, json, rec } from './support';

const KILLS = Number(process.env.REC_TEST_KILLS ?? 6);
const read = (name) => readFileSync(join(folder, name));
const leftovers = () => readdirSync(folder).filter((name) => name.endsWith('.tmp'));

// So little data that much of the time goes into writing checkpoints.
writeFileSync(join(folder, 'log.txt'), '1 a b c d\n2 b c d e\n3 c d e a\n4 d e a b\n');
const train = (epochs, out) =>
  `train log.txt --model sasrec --out ${out} --epochs ${epochs} --threads 1 --set dim=32 --set layers=1`;

test(
  `${KILLS} kills at random moments each leave a good checkpoint, and change nothing`,
  async () => {
    const random = seededRandom(1);
    let epochs = 0;
    for (let kill = 0; kill < KILLS; kill++) {
      let timer;
      const watch = (err, child) => {
        if (err.includes(' epoch ')) timer ??= setTimeout(() => child.kill('SIGKILL'), 60 * random());
      };
      expect((await rec(`${train(1e6, 'broken')} --checkpoint state --resume`, { watch })).status).toBe(null);
      const { length } = JSON.parse(unpack('rec-checkpoint', read('state')).metadata.progress).history;
      expect(length).toBeGreaterThan(epochs);
      expect(leftovers().length).toBeLessThanOrEqual(1);
      epochs = length;
    }
    await json(`${train(epochs + 1, 'broken')} --checkpoint state --resume`);
    await json(train(epochs + 1, 'unbroken'));
    expect([read('broken').equals(read('unbroken')), leftovers()]).toEqual([true, []]);
  },
  20_000 * (KILLS + 2),
);

test('a model that learns in one pass leaves a checkpoint alone, and says so', async () => {
  const { err, status } = await rec('train log.txt --model tgh --out tgh --checkpoint unused --resume');
  expect([status, existsSync(join(folder, 'unused'))]).toEqual([0, false]);
  expect(err).toMatch('unused is neither read nor written');
});

test('Ctrl-C during a search keeps the best trial', async () => {
  const watch = (err, child) => err.includes('trial 2/2 epoch') && !child.killed && child.kill('SIGINT');
  const command =
    'train log.txt --model sasrec --out searched --set dim=8 --set patience=999999 --set epochs=2,999999 --threads 1';
  const { status, err } = await rec(command, { watch });
  expect([status, (await json('recommend searched a --k 2')).length]).toEqual([130, 2]);
  expect(err).toMatch('The best trial so far is in searched');
});

test('Ctrl-C during a repeated search leaves the model of the earlier run alone', async () => {
  for (const name of ['finished', 'finished.state']) writeFileSync(join(folder, name), 'earlier');
  const watch = (err, child) => err.includes('trial 2/2 epoch') && !child.killed && child.kill('SIGINT');
  const command =
    'train log.txt --model sasrec --out finished --set dim=8 --set patience=999999 --set epochs=2,999999 --threads 1';
  const { status } = await rec(`${command} --checkpoint finished.state --resume`, { watch });
  expect([status, String(read('finished'))]).toEqual([130, 'earlier']);
});

test('when the checkpoint can no longer be written, the best model is saved beside the old one', async () => {
  const disk = join(folder, 'disk');
  mkdirSync(disk);
  writeFileSync(join(folder, 'old'), 'earlier');
  const watch = (err) => err.includes(' epoch ') && existsSync(disk) && renameSync(disk, `${disk}.gone`);
  const { status, err } = await rec(`${train(1e6, 'old')} --checkpoint disk/state`, { watch });
  expect([status, String(read('old'))]).toEqual([1, 'earlier']);
  expect(err).toMatch('disk/state cannot be written');
  expect(await json('recommend old.unfinished a --k 2')).toHaveLength(2);
});

test('Ctrl-C never replaces a file: not a finished one, nor what an earlier run left', async () => {
  await json(train(1, 'live'));
  const finished = read('live');
  writeFileSync(join(folder, 'copy'), finished);
  writeFileSync(join(folder, 'more.txt'), '5 e a b c\n6 a b c d\n');
  const interrupt = (mark) => ({ watch: (err, child) => err.includes(mark) && !child.killed && child.kill('SIGINT') });
  const search = '--model sasrec --set dim=8 --set patience=999999 --set epochs=2,999999 --threads 1';
  const runs = [
    await rec(`${train(1e6, 'live')} --never b`, interrupt(' epoch ')),
    await rec('train more.txt --from copy --out live --epochs 1000000 --threads 1', interrupt(' epoch ')),
    await rec(`train log.txt --out live ${search}`, interrupt('trial 2/2 epoch')),
  ];
  expect(runs.map(({ status, err }) => [status, /so far is in (.*), and live is as it was/.exec(err)?.[1]])).toEqual([
    [130, 'live.unfinished'],
    [130, 'live.unfinished-2'],
    [130, 'live.unfinished-3'],
  ]);
  expect(read('live').equals(finished)).toBe(true);
  expect((await json('recommend live.unfinished a')).map(({ item }) => item).sort()).toEqual(['c', 'd', 'e']);
});
