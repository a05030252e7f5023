import { readItems } from '@rec/data';
import { failure, save } from './helpers';

const column = (cells: string[], name = 'x') =>
  readItems(save(`id\ttitle\t${name}\n${cells.map((cell, i) => `p${i}\tThing\t${cell}\n`).join('')}`), {
    attributes: [name],
  });

test.each([
  ['numbers', ['12', '0.5', '', '-3', 'N/A'], [12, 0.5, undefined, -3, undefined]],
  ['prices', ['$1,299.50', '£3', 'USD 4.10'], [1299.5, 3, 4.1]],
  ['decimal commas', ['1.299,50 €', '2,5', '1.200', '1 200,5'], [1299.5, 2.5, 1200, 1200.5]],
  ['numbers and a word', ['4.50', 'call us', '3'], [4.5, 'call us', 3]],
  ['numbers and a list', ['4', '3|4', '3'], [4, '3|4', 3]],
  ['days', ['13/02/2024', '01/03/2024', 'soon'], ['2024-02-13', '2024-03-01', 'soon']],
  ['moments', ['2024-01-05 10:00:00+01', '2024-01-06 00:00'], ['2024-01-05T09:00:00.000Z', '2024-01-06T00:00:00.000Z']],
  ['versions', ['1.2.10', '2.1.11'], ['1.2.10', '2.1.11']],
  ['booleans', ['TRUE', 'false', ''], [true, false, undefined]],
  ['codes', ['007', '12'], ['007', '12']],
  ['long codes', ['1234567890123456789', '12'], ['1234567890123456789', '12']],
  ['text', ['Smith, Inc.', ' zed ', '38'], ['Smith, Inc.', 'zed', '38']],
  ['lists', ['red|new', 'eco', '', "['a', 'b']"], [['red', 'new'], ['eco'], undefined, ['a', 'b']]],
])('a column of %s', async (_, cells, values) => {
  expect((await column(cells)).attributes).toEqual({ x: values });
});

test('tags are a list, with commas too', async () => {
  expect((await column(['red, new', 'eco'], 'tags')).attributes).toEqual({ tags: [['red', 'new'], ['eco']] });
});

test.each([
  [['1', '2', 'call us'], /1 of the values of 'x' are not numbers.*'call us', of the item 'p2'/],
  [['1,200', '3'], /decimal mark is taken to be '.'. Check values such as '1,200'/],
  [['1,5', '2.5', '3.5'], /not numbers.*'1,5'/],
])('a doubt about %j is noted', async (cells, note) => {
  expect((await column(cells)).source!.notes!.join()).toMatch(note);
});

test("the file's other numbers settle whether 1.500 is a thousand and a half", async () => {
  const stockWith = async (price: string) =>
    (await readItems(save(`id;price;stock\na;${price};1.500\nb;3;2\n`), { attributes: ['stock'] })).attributes!.stock;
  expect([await stockWith('4,50'), await stockWith('4.50')]).toEqual([
    [1500, 2],
    [1.5, 2],
  ]);
});

test('JSON keeps its types, and a name is kept as the caller spelled it', async () => {
  const lines = '{"id":1,"In Stock":true,"price":2.5,"sizes":[38,"XL"]}\n{"id":2,"price":"3","sizes":[]}\n';
  const { attributes } = await readItems(save(lines), { attributes: ['in_stock', 'price', 'sizes'] });
  expect(attributes).toEqual({ in_stock: [true, undefined], price: [2.5, 3], sizes: [['38', 'XL'], []] });
});

test('a column that the file lacks is named, with those that it has', async () => {
  const error = await failure(readItems(save('id,title,price\n1,Tea,2\n'), { attributes: ['cost'] }));
  expect(error.message).toMatch(/has no column 'cost' \(found: id, title, price\)/);
});

test('dates that could be read either way are asked about', async () => {
  const path = save('id,title,ends\n1,Tea,01/02/2024\n');
  expect((await failure(readItems(path, { attributes: ['ends'] }))).hint.option).toBe('dateOrder');
  const { attributes } = await readItems(path, { attributes: ['ends'], dateOrder: 'month-first' });
  expect(attributes).toEqual({ ends: ['2024-01-02'] });
});
