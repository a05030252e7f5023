import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from './support';

/** Walks of eight steps round a ring of thirty, from every start. */
const WALKS = Array.from({ length: 150 }, (_, user) => Array.from({ length: 8 }, (_, i) => `i${(user + i) % 30}`));
const SMALL = '--set dim=16 --set layers=1 --threads 1';
const itemsOf = (list) => list.map(({ item }) => item);

beforeAll(() => {
  writeFileSync(join(folder, 'ring.txt'), WALKS.map((walk, user) => `${user} ${walk.join(' ')}\n`).join(''));
});

test('rec complete grows a list either way, with a model of default options', async () => {
  // Every history starts with i0, so how histories begin says nothing of what comes before i6.
  const rows = Array.from({ length: 120 }, (_, user) =>
    [user, ...WALKS[0], ...WALKS[8].slice(0, 2 + (user % 6))].join(' '),
  );
  writeFileSync(join(folder, 'line.txt'), rows.join('\n'));
  await json('train line.txt --model bert4rec --epochs 25 --threads 1 --out bert');
  const grown = async (flags) => json(`complete bert i6 i7 ${flags}`);
  expect(itemsOf(await grown('--count 2'))).toEqual(['i6', 'i7', 'i8', 'i9']);
  expect(await grown('--count 2 --direction before')).toEqual([
    { item: 'i4', added: true },
    { item: 'i5', added: true },
    { item: 'i6', added: false },
    { item: 'i7', added: false },
  ]);
  expect(itemsOf(await grown('--count 4 --direction both')).join(' ')).toContain('i5 i6 i7 i8');
  expect((await rec('complete bert i6 --only i1 --count 2')).err).toContain('Only 1 item could be added');
  expect((await rec('recommend bert i6 --draws 2')).err).toContain('--model diffurec');
});

test('rec recommend --draws gives seeded lists that differ', async () => {
  await json(`train ring.txt --model diffurec --epochs 2 ${SMALL} --out diffu`);
  const draws = await json('recommend diffu i1 i2 --draws 3 --noise-scale 1');
  expect(new Set(draws.map((list) => itemsOf(list).join())).size).toBe(3);
  expect(await json('recommend diffu i1 i2 --draws 2 --noise-scale 1 --seed 1')).toMatchObject(
    draws.slice(1).map((list) => list.map(({ item }) => ({ item }))),
  );
  expect((await rec('complete diffu i1')).err).toContain('--model bert4rec');
});

test('an option may name its model', async () => {
  const { results } = await json(
    `evaluate ring.txt --model sasrec,bsarec --epochs 1 ${SMALL} --set bsarec.alpha=0.3 --set bsarec.dim=8 --set pctm.window=2`,
  );
  const optionsOf = (name) => results.find(({ model }) => model === name).options;
  expect(optionsOf('bsarec')).toMatchObject({ alpha: 0.3, dim: 8, layers: 1 });
  expect(optionsOf('sasrec').dim).toBe(16);
  expect(optionsOf('pctm').window).toBe(2);
  expect((await rec('evaluate ring.txt --set bsarc.alpha=0.3')).err).toContain("an option for 'bsarc'");
});

test("rec split's file is trained on as written, and refused for a test", async () => {
  await json('split ring.txt --mode prefix --targets last --out cut.jsonl');
  const { data, options } = await json(`train cut.jsonl --model sasrec --epochs 1 ${SMALL} --out cut`);
  // Six training events a user have five prefixes, of 20 events in all.
  expect(data).toMatchObject({ users: 750, interactions: 3000 });
  expect(options).toMatchObject({ subsequences: 'none', targets: 'last' });
  await json('split ring.txt --mode slide --window 3 --out cut.txt');
  for (const words of ['cut.jsonl', 'cut.txt', 'cut.txt --layout lists'])
    expect(await rec(`evaluate ${words}`)).toMatchObject({
      status: 1,
      err: expect.stringContaining('--set subsequences='),
    });
});

test('rec evaluate keeps finished models and trials over Ctrl-C, and ends as an unbroken run does', async () => {
  const command = `evaluate ring.txt --model gru4rec,sasrec --epochs 6 ${SMALL} --set sasrec.dropout=0,0.1,0.2 --json`;
  const watch = (err, child) => /sasrec trial 2\/3 epoch 1/.test(err) && !child.killed && child.kill('SIGINT');
  const broken = await rec(`${command} --checkpoint kept`, { watch });
  expect(broken).toMatchObject({ status: 130, err: expect.stringContaining('Add --resume') });
  expect((await rec(`${command} --checkpoint kept`)).err).toContain('Pass --resume');

  const resumed = await rec(`${command} --checkpoint kept --resume`);
  expect(resumed.err).not.toMatch(/(gru4rec|trial 1\/3) epoch|trial 2\/3 epoch 1 /);
  const figures = ({ out }) =>
    JSON.parse(out).results.map(({ model, test, intervals, options }) => ({ model, test, intervals, options }));
  expect(figures(resumed)).toEqual(figures(await rec(command)));
  expect(readdirSync(join(folder, 'kept')).filter((name) => !name.endsWith('.json'))).toEqual([]);
  // Another protocol shares nothing with it.
  expect((await rec(`${command} --checkpoint kept --resume --include-seen`)).err).toContain('gru4rec epoch 1');
});

const hasTransformers = existsSync(join(__dirname, '../../../node_modules/@huggingface/transformers'));

(hasTransformers ? test : test.skip)('--embed gives the items vectors, and makes each only once', async () => {
  const t5 = join(__dirname, '../../models/test/vectors/t5');
  const catalogue = (count) =>
    `item_id,title\n${Array.from({ length: count }, (_, i) => `i${i},thing ${i}\n`).join('')}`;
  const train = (flags = '') =>
    rec(`train ring.txt --model tgh --items things.csv --embed ${t5} --cache-dir cache --out tgh --json${flags}`);
  writeFileSync(join(folder, 'things.csv'), catalogue(28));
  const first = await train();
  expect(JSON.parse(first.out).options.similarity).toBe('vectors');
  expect(first.err).toContain('not in the cache: 28.');
  writeFileSync(join(folder, 'things.csv'), catalogue(30));
  expect((await train()).err).toContain('not in the cache: 2.');
  expect((await train(' --pooling max --prompt item:')).err).toContain('not in the cache: 30.');
  expect((await json('info tgh')).encoder).toMatchObject({ pooling: 'max', prompt: 'item:' });

  // An update takes the recorded text model, pooling and prompt, and refuses another use of it.
  writeFileSync(join(folder, 'things.csv'), catalogue(31));
  const update = (flags) => rec(`train ring.txt --from tgh --items things.csv --cache-dir cache --out later${flags}`);
  expect((await update(` --embed ${t5}`)).err).toContain('not in the cache: 1.');
  expect(await update('')).toMatchObject({ status: 0, out: expect.stringContaining('Added 1 item') });
  expect((await update(` --embed ${t5} --pooling mean`)).status).toBe(1);
  expect((await rec(`train ring.txt --embed ${t5} --out none`)).err).toContain('--embed needs text');
});
