// These call the command's parts in this process, which is quicker than starting it.
import { IdMap, toDataset } from '@rec/data';
import { Popularity } from '@rec/models';
import { compare } from '@rec/workflow';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkOutput } from '../src/flags/output-file';
import { identifyListed } from '../src/flags/rules';
import { createProgram } from '../src/program';
import { opening } from '../src/report/opening';
import { folder } from './support';

const model = new Popularity();
beforeAll(async () => {
  const titles = ['Tea, green', 'Tea', 'Green'];
  const items = { ids: new IdMap([...'abc']), titles, texts: titles, categories: [[], [], []] };
  await model.fit([[...'abc']], { items });
});

test('an output may replace an earlier result in a folder of data, but none of the data', async () => {
  const exports = join(folder, 'exports');
  mkdirSync(join(exports, 'may'), { recursive: true });
  for (const path of ['exports/may/part-0', 'exports/report.html', 'exports.csv'])
    writeFileSync(join(folder, path), 'user,item\n1,a\n');
  await model.save(join(exports, 'model'));
  const data = join(exports, 'may/part-0');
  await expect(checkOutput(data, [exports], {})).rejects.toThrow('would replace a file in');
  await expect(checkOutput(data, [], { items: exports })).rejects.toThrow('would replace a file in');
  for (const path of ['exports/model', 'exports/report.html', 'exports/new', 'exports.csv'])
    await expect(checkOutput(join(folder, path), [exports], {})).resolves.toBeUndefined();
});

test.each([
  ['recommend', 'cart'],
  ['page', 'cart'],
  ['evaluate', 'dates'],
  ['train', 'context'],
])('%s keeps both values of a repeated --%s', (name, flag) => {
  const command = createProgram().commands.find((one) => one.name() === name);
  command.parseOptions([`--${flag}`, '1', `--${flag}`, '2']);
  expect(command.opts()[flag].map(String)).toEqual(['1', '2']);
});

test('a title with a comma is one item', async () => {
  expect(await identifyListed(model, ['tea, green', 'b,green'])).toEqual([...'abc']);
});

describe("the report's opening", () => {
  // Seven customers each buy their own staple in four orders, beside something that they never had.
  const lines = Array.from({ length: 28 }, (_, i) =>
    [`staple${i % 7}`, `whim${i}`].map((item) => ({ user: i % 7, basket: i, item })),
  );
  const data = toDataset(lines.flat());
  const textOf = (comparison) =>
    opening(comparison, data)
      .markup.replace(/<[^>]*>/g, '')
      .replace(/\s+/g, ' ');
  let found;
  beforeAll(async () => {
    found = await compare(data, { models: ['topfreq'], k: 2, threads: 1 });
  });

  test('counts no more people than were tested, and does not judge discoveries by lists of repeats', () => {
    expect(textOf(found)).toMatch(/For 7 customers in 7, its list .* anything new\? This test cannot tell/);
  });

  test('says if the lead may be chance, or if the test went the other way', () => {
    const textWith = (adjustedP) => {
      const rival = { label: 'auto', versusBaseline: { rival: found.verdict.use, difference: 0.1, adjustedP } };
      return textOf({ ...found, ranked: [...found.ranked, rival], verdict: { ...found.verdict, leadIsReal: false } });
    };
    expect(textWith(0.5)).toContain('Its lead may be chance.');
    expect(textWith(0.01)).toContain('For the next order, auto then did better.');
  });
});
