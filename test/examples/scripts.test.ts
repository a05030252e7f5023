// Each example runs as a user would run it, and must have learned the pattern that was planted in its data.
import { load } from '@rec/models';
import { join } from 'node:path';
import { describeWithMpi, mpirun } from '../mpirun';
import { book, library, nodeArguments, outputOf, root, runExample } from './support';

const { folder, events, items } = library();
const figure = (name: string, text: string) => Number(new RegExp(`${name} (\\d\\.\\d+)`).exec(text)?.[1]);

describe('by-title', () => {
  test('without a file, it says that its log is generated', () => {
    const { stdout, stderr } = runExample('by-title.ts', '--after', 'Spaghetti', '--after', 'tomatoes');
    expect(stderr).toContain('generated, not real');
    expect(stdout).toMatch(/^After Spaghetti, Tomatoes:\n1\. Garlic\n/);
  });

  test("it takes and prints the titles of a user's files, with no control character", () => {
    const printed = outputOf('by-title.ts', events, items, '--epochs', '8', '--after', 'birds VOLUME 5');
    expect(printed).toContain('1. <img src=x onerror=alert(1)> & \uFFFD[31mBirds volume 6\n');
  });
});

test('next-order fills a cart with the rest of its meal', () => {
  const [findings, , cart] = outputOf('next-order.ts', '--cart', 'Flour').split('\n\n');
  expect(findings).toContain('Lists include what a person has had before');
  expect(cart.match(/(?<=^\d\. )\w+/gm)!.sort()).toEqual(['Butter', 'Eggs', 'Sugar', 'Vanilla']);
});

test('counting-model beats chance by far', () => {
  expect(figure('HR@10', outputOf('counting-model.ts'))).toBeGreaterThan(0.7); // chance is a sixth
});

test('complete-basket adds the right items at both ends', () => {
  const printed = outputOf('complete-basket.ts', events, items, '--epochs', '12', '--basket', 'Jazz volume 3');
  expect(printed).toBe('+ Jazz volume 1\n+ Jazz volume 2\n  Jazz volume 3\n+ Jazz volume 4\n+ Jazz volume 5\n');
});

test('gbce-loop beats chance by far', () => {
  const printed = outputOf('gbce-loop.ts', events, '--epochs', '10');
  expect(figure('Chance gives', printed)).toBeCloseTo(10 / 66, 3);
  expect(figure('HR@10', printed)).toBeGreaterThan(0.8);
});

test('new-model learns, and ranks after a round trip through its bytes', () => {
  expect(figure('NDCG@10', outputOf('new-model.ts', '--epochs', '6'))).toBeGreaterThan(0.6);
});

test('new-items recommends an arrival by its text, and after an update', () => {
  const lines = [...outputOf('new-items.ts').matchAll(/(\d+) of (\d+) people/g)];
  const [before, byText, updated] = lines.map(([, hits, people]) => Number(hits) / Number(people));
  expect(before).toBe(0);
  expect(byText).toBeGreaterThan(0.5); // chance is a sixth
  expect(updated).toBeGreaterThan(0.6);
});

test('compare-models finds that every other model is clearly ahead of popularity', () => {
  const printed = outputOf('compare-models.ts', '--epochs', '5');
  const rows = [...printed.matchAll(/^(\w+) +([\d.]+) {2}([\d.]+) to ([\d.]+) {2}(.*)$/gm)];
  const [, last, , , high, verdict] = rows.pop()!;
  expect([last, verdict]).toEqual(['popularity', `differs from ${rows[0][1]}, p < 0.001`]);
  expect(rows.map(([, name]) => name).sort()).toEqual(['auto', 'pctm', 'sasrec']);
  for (const [, , , low] of rows) expect(Number(low)).toBeGreaterThan(2 * Number(high));
});

describeWithMpi('mpirun', () => {
  test('two ranks train one model, and print once', async () => {
    const out = join(folder, 'ranks.safetensors');
    const result = await mpirun(2, nodeArguments('mpirun.ts', [events, '--epochs', '8', '--out', out]), { cwd: root });
    expect(result).toMatchObject({ status: 0, out: expect.stringMatching(/^Ranks: 2\. .*\n$/) });
    expect(await (await load(out)).recommend([book(4, 2)], { k: 1 })).toMatchObject([{ item: book(4, 3) }]);
  });
});

test.each([
  ['by-title.ts', [join(folder, 'absent.csv')], /absent\.csv/],
  ['by-title.ts', [events, '--epochs', 'many'], /--epochs must be a whole number, not 'many'/],
  ['by-title.ts', [events, items, '--epochs', '1', '--after', 'Jazz'], /6 titles contain 'Jazz'/],
  ['new-items.ts', [events], /name a file of items too/],
])('a mistake ends %s with one message (%#)', (example, args, message) => {
  const { status, stderr } = runExample(example, ...args);
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});
