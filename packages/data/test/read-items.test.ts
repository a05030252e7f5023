import { readItems, toDataset, withItems } from '@rec/data';
import { encodeSafetensors } from '@rec/data/internal/safetensors';
import { failure, npy, read, save } from './helpers';

const flags = (...on: number[]) => Array.from({ length: 19 }, (_, i) => +on.includes(i)).join('|');

test.each([
  ['CSV', 'movieId,title,genres\n1,"Thé, Le",Action|Comedy\n2,B,(no genres listed)\n'],
  ['a shop export', 'id;price;product_name;category\n1;2,5;Thé, Le;Action|Comedy\n2;3;B;\n'],
  [
    'JSON Lines',
    '{"item_id":1,"asin":"X","title":"Thé, Le","categories":[["Action","Comedy"]]}\n{"item_id":2,"title":"B"}\n',
  ],
  ['JSON by id', '{"1":{"name":"Thé, Le","tags":["Action","Comedy"]},"2":{"name":"B"}}'],
  ['movies.dat', Buffer.from('1::Thé, Le::Action|Comedy\n2::B::\n', 'latin1')],
  ['u.item', `1|Thé, Le|01-Jan-1995||link|${flags(1, 5)}\n2|B|||link|${flags()}\n`],
  ['RecBole', 'item_id:token\tmovie_title:token_seq\tclass:token_seq\n1\tThé, Le\tAction Comedy\n2\tB\t\n'],
])('%s', async (_, content) => {
  const { ids, titles, texts, categories } = await readItems(save(content));
  expect({ ids: ids.ids, titles, texts, categories }).toEqual({
    ids: ['1', '2'],
    titles: ['Thé, Le', 'B'],
    texts: ['Thé, Le; Action, Comedy', 'B'],
    categories: [['Action', 'Comedy'], []],
  });
});

test('attribute ids are categories', async () => {
  expect((await readItems(save('{"4": [1, 2, 1], "83": [5]}'))).categories).toEqual([['1', '2'], ['5']]);
});

test('chosen columns, and an id that occurs twice', async () => {
  const items = await readItems(save('code,a,b,c\n1,Tea,Green,Loose\n1,Jam,,\n'), {
    columns: { item: 'code', title: 'a', text: ['b', 'c'] },
  });
  expect(items.texts).toEqual(['Tea; Green; Loose']);
  expect(items.source!.skipped).toEqual([{ reason: 'an id that an earlier row has', count: 1, lines: [3] }]);
});

test('withItems matches by id, and refuses a file of other ids', async () => {
  const items = await readItems([
    { id: '2', title: 'Jam' },
    { id: 1, title: 'Tea' },
  ]);
  expect(withItems(toDataset([[1, 3, 2]]), items).titles).toEqual(['Tea', undefined, 'Jam']);
  expect(() => withItems(toDataset([['B01']]), items)).toThrow(/No item of the data \(B01/);
});

describe('vectors', () => {
  const values = Float32Array.of(1, 2, 3, 4, 5, 6);
  const table = save('id,title\n2,B\n1,A\n');
  const matrix = { shape: [2, 3], data: values };

  test.each([
    npy('<f4', [2, 3], values),
    npy('<f8', [2, 3], Float64Array.of(1, 4, 2, 5, 3, 6), true),
    npy('>f4', [2, 3], Buffer.from(values.slice().buffer).swap32()),
    npy('<f2', [2, 3], Uint16Array.of(0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600)),
    encodeSafetensors({ embeddings: matrix }, {}),
  ])('in the order of the item file (%#)', async (bytes) => {
    expect((await readItems(table, { vectors: save(bytes) })).vectors).toEqual({ dim: 3, data: values });
  });

  test('by id', async () => {
    const named = save(encodeSafetensors({ embeddings: matrix }, { ids: '[1,2]' }), 'v.safetensors');
    const numbered = save(npy('<f4', [3, 2], values), 'v.npy');
    expect([...(await readItems(table, { vectors: named })).vectors!.data]).toEqual([4, 5, 6, 1, 2, 3]);
    expect([...(await readItems(table, { vectors: numbered, firstId: 0 })).vectors!.data]).toEqual([5, 6, 3, 4]);
    expect((await readItems(named)).ids.ids).toEqual(['1', '2']);
    expect((await failure(readItems(numbered))).hint).toMatchObject({ option: 'firstId', choices: [0, 1] });
  });

  test.each([
    [npy('<f4', [3, 2], values), /3 vectors for 2 items/],
    [npy('<f4', [2e9, 3], values), /truncated/],
    [npy('|O', [2, 3], values), /holds '\|O' values/],
    [npy('<f4', [2, 1], Float32Array.of(1, NaN)), /Row 1 .* NaN/],
    [encodeSafetensors({ a: matrix, b: matrix }, {}), /tensor: 'a' or tensor: 'b'/],
  ])('refuses bad file %#', (bytes, message) =>
    expect(readItems(table, { vectors: save(bytes) })).rejects.toThrow(message),
  );
});

test.each([
  '7|24|M|writer|01234\n',
  '7::M::24::writer::01234\n',
  'user_id:token\tage:token\tgender:token\toccupation:token\tzip_code:token\n7\t24\tM\twriter\t01234\n',
])('profiles from %j', async (content) => {
  const data = await read('8 1 2\n7 2 1\n', { profiles: save(content) });
  expect(data.profiles).toEqual([undefined, { age: '24', gender: 'M', occupation: 'writer', zip_code: '01234' }]);
  expect(data.source!.notes!.join()).toContain('1 of 2 users are not in');
});
