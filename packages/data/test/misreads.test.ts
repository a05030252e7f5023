// Inputs that look like something else.
import { readInteractions, readItems, toDataset } from '@rec/data';
import { createReadStream } from 'node:fs';
import { histories, read, save } from './helpers';

test.each([
  [
    'a day at midnight beside a time',
    'user,item,date,time\n1,late,2024-01-02 00:00:00,14:00\n1,early,2024-01-02 00:00:00,09:00\n',
  ],
  ['YYYYMMDD beside a time', 'user,item,date,time\n1,late,20240102,14:00\n1,early,20240102,09:00\n'],
  ['a time in a column named hour', 'user,item,date,hour\n1,late,2024-01-02,14:00\n1,early,2024-01-02,09:00\n'],
  ['a sorted pandas frame', '{"user":{"2":1,"0":1},"item":{"2":"early","0":"late"}}'],
  ['quoted words', '"user" "item"\n"1" "early"\n"1" "late"\n'],
  ['dashes under the header', 'user,item\n----,----\n1,early\n1,late\n'],
  ['a Markdown table', '| user | item |\n|---|:---|\n| 1 | early |\n| 1 | late |\n'],
])('%s', async (_, text) => {
  expect(histories(await read(text))).toEqual({ 1: ['early', 'late'] });
});

test('a time of day that cannot be recognised is pointed out, and can be chosen', async () => {
  const text = 'user,item,date,time\n1,late,2024-01-02,140000\n1,early,2024-01-02,090000\n';
  expect((await read(text)).source.notes).toContainEqual(expect.stringContaining("If 'time' is the time of day"));
  expect(histories(await read(text, { columns: { clock: 'time' } }))).toEqual({ 1: ['early', 'late'] });
});

test('the id 1,000 is not the id 1', async () => {
  expect((await read('user,item\n1,a\n"1,000",b\n')).users.size).toBe(2);
});

test('lines that may not start with a user are asked about', async () => {
  await expect(read('1700000005 11 500\n1700000009 11 501\n')).rejects.toThrow('start with a time');
  await expect(read('milk bread eggs\ntea milk\n')).rejects.toThrow('an item elsewhere');
  expect(histories(await read('1 5 6 7\n2 8 9 10\n', { columns: { time: false } }))[2]).toEqual(['8', '9', '10']);
});

test('an item file with two kinds of id is asked about', async () => {
  await expect(readItems(save('id,sku,title\n1,2,Tea\n2,1,Jam\n'))).rejects.toThrow(
    "{ item: 'id' } or columns: { item: 'sku' }",
  );
});

test('bytes are not item ids, and a misnamed time is not dropped', async () => {
  await expect(readInteractions(createReadStream(save('user,item\n1,a\n')))).rejects.toThrow('stream of bytes');
  expect(() => toDataset([{ user: 1, item: 'a', timestamp: 5 }])).toThrow("'timestamp' would be ignored");
});
