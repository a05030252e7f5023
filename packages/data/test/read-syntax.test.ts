// Python literals, JSON's syntax errors and unquoted TSV.
import fc from 'fast-check';
import { readItems } from '@rec/data';
import { parseLine } from '../src/read/formats/json-parser';
import { failure, fixture, FUZZ, histories, read } from './helpers';

describe('Python literals', () => {
  test('values are what ast.literal_eval gives', () => {
    const line = String.raw`{u'a': u'caf\xe9 \u8336\U0001f600', 'b': 'caf\xc3\xa9', 'c': "it's\t\\", 7: (1, -2.5e-07, 3L,), 'd': [True, None, {}], 'e': 1234567890123456789, 'f': '\'"\101\d'}`;
    expect(parseLine(line)).toEqual({
      a: 'café 茶😀',
      b: 'café',
      c: "it's\t\\",
      7: [1, -2.5e-7, 3],
      d: [true, null, {}],
      e: '1234567890123456789',
      f: '\'"A\\d',
    });
  });

  test('an item file', async () => {
    const items = await readItems(fixture('exports/amazon2014-meta.json'));
    expect(items.titles).toEqual(['Rake', "Kid's spade", 'Hose', 'Pot', 'Glove']);
    expect(items.categories[0]).toEqual(['Garden', 'Tools']);
  });

  test.each(["__import__('os').getcwd()", 'process.exit(1)', '1 + 1', "f'{x}'"])('%s is refused', async (code) => {
    await expect(read(`{'user': 1, 'item': ${code}}\n`)).rejects.toThrow(/line 1, column 2\d: .* not a plain Python/);
  });

  test('nesting has a limit', () =>
    expect(read(`{'user': ${'('.repeat(99_999)}${')'.repeat(99_999)}}\n`)).rejects.toThrow('limit of 64 levels'));

  test('any value comes back', () => {
    const escaped = (char) => `\\U${char.codePointAt(0).toString(16).padStart(8, '0')}`;
    const repr = (value) => {
      if (typeof value === 'string') return `u'${value.replace(/['\\]/g, '\\$&').replace(/[^ -~]/gu, escaped)}'`;
      if (Array.isArray(value)) return `[${value.map(repr).join(', ')}]`;
      if (typeof value === 'object' && value)
        return `{${Object.entries(value).map((entry) => entry.map(repr).join(': '))}}`;
      return { true: 'True', false: 'False', null: 'None' }[value] ?? String(value);
    };
    const values = fc
      .jsonValue({ stringUnit: 'grapheme' })
      .filter((value) => !/\d{16}|__proto__/.test(JSON.stringify(value)));
    const comesBack = fc.property(values, (value) => {
      expect(JSON.stringify(parseLine(repr({ value })))).toBe(JSON.stringify({ value }));
    });
    fc.assert(comesBack, FUZZ);
  });
});

describe('a JSON syntax error', () => {
  test.each([
    ['{"user": 1, "item": 2,}', 'column 23: a comma stands before the closing }'],
    ['{"user": 1 "item": 2}', 'column 12: a comma or a colon is missing'],
    ['{"user": "é", item: 2}', 'column 15: the key item needs double quotes'],
    [`{"user": 'a'}`, 'column 10: strings need straight double quotes'],
    ['{"user": NaN}', "column 10: 'NaN' is not a JSON value"],
    ['// more', 'column 1: JSON has no comments'],
    ['{"user": "C:\\dir"}', 'column 14: a backslash in a string starts no valid escape'],
    ['{"user": "7" pie"}', 'column 14: a quote inside a string needs a backslash'],
    ['{"user": "a}', 'column 13: a string has no closing quote'],
  ])('%s', async (line, message) => {
    const before = '{"user": "caf\\u00e9 \\"茶\\" \\ud83d\\ude00", "item": -2.5e3},\n'.repeat(3000);
    expect((await failure(read(`[\n${before}${line}\n]`))).message).toContain(`line 3002, ${message}`);
  });

  test('in JSON Lines, it is noted', async () => {
    const { source } = await read('{"user":1,"item":2,,}\n{"user":1,"item":3}\n');
    expect(source.notes).toContainEqual(expect.stringContaining("line 1, column 20: ',' is not expected here"));
  });
});

describe('TSV without quoting', () => {
  test('a quote in the last row, or at both ends of a row', async () => {
    const data = await read('user\tartist\ttitle\titem\n1\t"Weird\t12"\ta\n1\tx\t"Half\tb\n');
    expect(histories(data)).toEqual({ 1: ['a', 'b'] });
    expect(data.titles).toEqual(['12"', '"Half']);
  });

  test('a quoted cell may still hold a tab or a line break', async () => {
    const data = await read('user\ttitle\titem\n1\t"x\ty"\ta\n1\t"x\ny"\tb\n');
    expect(data.titles).toEqual(['x\ty', 'x\ny']);
  });

  test('no quotes in titles lose a row', async () => {
    const title = fc.string({ unit: fc.constantFrom(...'"" a'), maxLength: 4 });
    const keepsRows = fc.asyncProperty(fc.array(fc.tuple(title, title), { minLength: 1 }), async (titles) => {
      const rows = titles.map(([first, second], i) => `1\t${first}\t${i}\t${second}\n`);
      const data = await read(`user\tnote\titem\tremark\n${rows.join('')}`);
      expect(histories(data)[1]).toEqual([...titles.keys()].map(String));
    });
    await fc.assert(keepsRows, FUZZ);
  });
});
