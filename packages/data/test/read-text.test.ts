import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { failure, histories, read } from './helpers';

const CLEAN = `customer,sku,name of it,rating,date
17850,007,"Bread, white",4.5,2024-03-15 08:26:00
17850,Café,x,3,2024-03-02 09:00:00
9,Café,"7"" pie",1,2024-02-01 00:00:00
`;
const withTabs = CLEAN.replaceAll(',', '\t');
const dated = (spell: string) => CLEAN.replace(/(\d{4})-(\d\d)-(\d\d)/g, spell);

test.each<[string, string | Uint8Array]>([
  ['clean', CLEAN],
  ['gzipped', gzipSync(CLEAN)],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16 with tabs', iconv.encode(withTabs, 'utf16le', { addBOM: true })],
  ['UTF-16 without a mark', iconv.encode(CLEAN, 'utf16be')],
  ['Windows-1252', iconv.encode(CLEAN, 'win1252')],
  ['one decomposed accent', CLEAN.replace('é', 'e\u0301')],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR, and none at the end', CLEAN.trim().replaceAll('\n', '\r')],
  ['a title and export details', `Orders of March\nDate,2024-04-01\n\n${CLEAN}`],
  ['a sep line and decimal commas', `sep=;\n${CLEAN.replaceAll(',', ';').replace('4.5', '4,5')}`],
  ['pipes', CLEAN.replaceAll(',', '|')],
  ['blank rows', CLEAN.replaceAll('\n', '\n\n , ,,,\n')],
  ['padded cells', CLEAN.replace(/,(?! white)/g, ' ,  ')],
  ['a trailing separator', CLEAN.replaceAll('\n', ',\n')],
  ['ids with a point', CLEAN.replace('17850', '17850.0')],
  ['other names', CLEAN.replace('customer,sku', 'Customer ID,PRODUCT_ID').replace('date', 'orderDate')],
  ['quotes escaped by a backslash', CLEAN.replace('7""', '7\\"')],
  ['a line break in a cell', CLEAN.replace('Bread, ', 'Bread,\n\n')],
  ['a stray quote', CLEAN.replace(',x,', ',"x,')],
  ['day first', dated('$3.$2.$1')],
  ['month first', dated('$2/$3/$1')],
  ['a date and a time column', CLEAN.replace('date', 'date,time').replace(/ (\d\d:)/g, ',$1')],
])('%s', async (_, content) => {
  const data = await read(content);
  expect(histories(data)).toEqual({ 17850: ['Café', '007'], 9: ['Café'] });
  expect([...data.times!]).toEqual(
    [Date.UTC(2024, 2, 2, 9), Date.UTC(2024, 2, 15, 8, 26), Date.UTC(2024, 1, 1)].map((ms) => ms / 1000),
  );
  expect([...data.ratings!]).toEqual([3, 4.5, 1]);
  expect(data.source!.skipped).toEqual([]);
});

test.each([
  ['one line per user', '1 10 20 30\n2 20\n'],
  ['the same, with a header', 'user items\n1 10 20 30\n2 20\n'],
  ['the same, with a comment', '# made today\n1 10 20 30\n2 20\n'],
  ['the same, with commas', '1,10,20,30\n2,20\n'],
  ['the same, with a tab and spaces', '1\t10 20 30\n2\t20\n'],
  ['the same, with a colon', '1: 10, 20, 30\n2: 20\n'],
  ['a list in a cell', 'user_id,item_ids\n1,"[10, 20, 30]"\n2,[20]\n'],
  ["RecBole's lists", 'user_id:token\titem_id_list:token_seq\n1\t10 20 30\n2\t20\n'],
  ['pairs', '1 10\n2 20\n1 20\n1 30\n'],
  ['u.data', '1\t30\t4\t881250949\n2\t20\t3\t881250949\n1\t10\t5\t881250000\n1\t20\t1\t881250000\n'],
  ['ratings.dat', '1::30::4::881250949\n2::20::3::881250949\n1::10::5::881250000\n1::20::1::881250000\n'],
  ['RecBole', 'item_id:token\tuser_id:token\ttimestamp:float\n30\t1\t9\n10\t1\t1\n20\t1\t2\n20\t2\t1\n'],
  [
    'a time in second place',
    '1,2014-04-07T10:51:09Z,10\n1,2014-04-07T10:52:09Z,20\n1,2014-04-08T10:51:09Z,30\n2,2014-04-07T10:51:09Z,20\n',
  ],
  [
    'a date and a time, without a header',
    '1 20 2024-01-02 10:00\n1 10 2024-01-02 09:00\n1 30 2024-01-03 08:00\n2 20 2024-01-02 09:00\n',
  ],
  ['a position', 'user,item,position\n1,30,3\n1,10,1\n1,20,2\n2,20,1\n'],
  [
    'a duration called time',
    'user,item,time,date\n1,30,5,2024-01-03\n1,10,7,2024-01-01\n1,20,6,2024-01-02\n2,20,1,2024-01-01\n',
  ],
  ['mostly anonymous sessions', 'session_id;user_id;item_id;timeframe\n1;NA;20;8\n1;NA;10;7\n1;NA;30;9\n5;2;20;1\n'],
  ['a counter that starts again', 'user,order_id,item,line_no\n1,7,10,1\n1,7,20,2\n1,8,30,1\n2,9,20,1\n'],
])('%s', async (_, content) => {
  expect(histories(await read(content))).toEqual({ 1: ['10', '20', '30'], 2: ['20'] });
});

test.each([
  ['1710491160', 0],
  ['1710491160250', 0.25],
  ['1710491160250000', 0.25],
  ['1710491160000000000', 0],
  ['20240315082600', 0],
  ['45366.351388889', 0],
  ['2024-03-15T09:26:00.5+01:00', 0.5],
  ['2024-03-15 02:56:00 -0530', 0],
  ['2024/3/15 8:26', 0],
  ['3/15/24 8:26 PM', 43200],
  ['15 März 2024 08:26', 0],
  ['Friday, March 15th, 2024 at 12:26 am', -28800],
  ['Fri, 15 Mar 2024 08:26:00 GMT', 0],
  ['Friday, 15-Mar-24 08:26:00 GMT', 0],
  ['Fri Mar 15 08:26:00 2024', 0],
  ['Fri Mar  8 00:26:00 PST 2024', -7 * 86400],
  ['Fri Mar 15 10:26:00 +0200 2024', 0],
  ['Fri Mar 15 2024 09:26:00 GMT+0100 (Central European Standard Time)', 0],
  ['2024-03-15 16:26:00.25 +0800 CST m=+0.000012', 0.25],
  ['2024-03-15 11:26:00 +0300 +03', 0],
  ['[15/Mar/2024:01:26:00 -0700]', 0],
  ['2024-03-15 08', -26 * 60],
  ['2024-03-15T09+01:00', -26 * 60],
  ['3/15/2024 8 PM', 43200 - 26 * 60],
])('the time %s', async (time, offset) => {
  const { times } = await read(`user;item;date\n1;2;${time}\n`);
  expect(times![0]).toBeCloseTo(Date.UTC(2024, 2, 15, 8, 26) / 1000 + offset, 3);
});

test.each(['utf8', 'win1252'])('the first accent of a file in %s may come late, or end a chunk', async (encoding) => {
  for (const length of [65_535, 200_000]) {
    const start = `user,item\nv,${'x'.repeat(length - 15)}\nu,`;
    expect(histories(await read(iconv.encode(`${start}é€\n`, encoding))).u).toEqual(['é€']);
  }
});

test('Windows-1252 may have a run of accents, and a note says that it was assumed', async () => {
  const data = await read(iconv.encode('user,item\nu,«\u00a0À\u00a0la carte\u00a0»\n', 'win1252'));
  expect(histories(data).u).toEqual(['«\u00a0À\u00a0la carte\u00a0»']);
  expect(data.source!.notes).toContainEqual(expect.stringContaining('read as Windows-1252'));
});

test.each(['Datum', 'created_at', 'Created at'])("a spreadsheet's serial days are dates under %s", async (name) => {
  const data = await read(`user,item,${name}\n1,a,45366\n`);
  expect(data.times![0]).toBe(Date.UTC(2024, 2, 15) / 1000);
});

test('one late date settles the order for the whole column', async () => {
  const data = await read(`user,item,date\n${'1,a,01/02/2024\n'.repeat(30_000)}1,b,01/13/2024\n`);
  expect(data.times![0]).toBe(Date.UTC(2024, 0, 2) / 1000);
  expect(data.source!.notes).toContain('Dates were read month first.');
});

test('skipped rows are counted, with their lines', async () => {
  const rows = [
    'user,item,time,note',
    '1,a,5,"two',
    'lines"',
    '',
    'NA,a,6,',
    '1,,7,',
    '1,b,soon,',
    '1,c,8,x,y',
    'user,item,time,note',
    '1,d,9,',
    '1,e,9,',
    'Total,7,9,',
    '1,f',
  ];
  const data = await read(rows.join('\n'));
  expect(histories(data)).toEqual({ 1: ['a', 'd', 'e'] });
  expect(data.source!.skipped.map(({ reason, count, lines }) => `${count} ${reason} @${lines}`)).toEqual([
    '1 no user @5',
    '1 no item @6',
    '1 a time that cannot be read @7',
    '1 more cells than columns @8',
    '1 the header again @9',
    '1 a row of totals @12',
    '1 the last line is cut short: the file may be truncated @13',
  ]);
});

const shortYears = Array.from({ length: 12 }, (_, i) => `1,a,24/03/${10 + i}\n`).join('');

test.each<[string | Uint8Array, string, RegExp]>([
  ['user,sku,product_id\n1,2,3\n', 'columns.item', /could be the item: sku, product_id/],
  [
    'customer,code\n1,2\n',
    'columns.item',
    /no item column \(found: customer, code\)\. Pass columns: \{ item: 'code' \}/,
  ],
  ['who,what\n1,2\n1,3\n', 'columns.item', /found: who, what/],
  [`who,what\n${'ann,tea\nbob,jam\n'.repeat(5)}`, 'header', /column names or data/],
  ['user,item,birthday\n1,2,1990-01-01\n', 'columns.time', /may or may not be the time/],
  ['user,item,date\n1,2,last week\n', 'columns.time', /line 2 .* has 'last week'/],
  ['user,item,date\n1,2,01/02/2024\n', 'dateOrder', /'01\/02\/2024' \(line 2/],
  [`user,item,date\n${shortYears}`, 'dateOrder', /two-digit year/],
  ['user,item,time\n1,2,1710491160\n1,3,1710491160000\n', 'timeUnit', /mix units/],
  ['1,2,300,400\n1,3,500,600\n', 'columns.user', /no header/],
  ['milk,bread,eggs\ntea\nmilk,jam\n', 'layout', /items alone/],
  [iconv.encode('user,item\n1,Молоко\n', 'win1251'), 'encoding', /line 2/],
  [iconv.encode('user,item\n1,白面包\n', 'gbk'), 'encoding', /line 2/],
  [Buffer.from('\xef\xbb\xbfuser,item\n1,th\xe9\n', 'latin1'), 'encoding', /line 2/],
])('asks rather than guesses: %s', async (content, option, message) => {
  const error = await failure(read(content));
  expect(error.message).toMatch(message);
  expect(error.hint?.option).toBe(option);
});

test('the options settle what was asked', async () => {
  const of = async (...args: Parameters<typeof read>) => histories(await read(...args));
  expect(await of('who,what\nann,tea\n', { columns: { user: 'WHO', item: 'what' } })).toEqual({ ann: ['tea'] });
  expect(await of('1,2,300,9\n1,3,500,8\n', { columns: { user: 1, item: '3', time: 4 } })).toEqual({
    1: ['500', '300'],
  });
  expect(await of('user,item,time\n1,a,2\n1,b,1\n', { columns: { time: false } })).toEqual({ 1: ['a', 'b'] });
  expect(await of('user,item,date\n1,a,01/02/2024\n1,b,02/01/2024\n', { dateOrder: 'day-first' })).toEqual({
    1: ['b', 'a'],
  });
  expect(await of('milk,bread\ntea\n', { layout: 'lists' })).toEqual({ 1: ['milk', 'bread'], 2: ['tea'] });
  expect(await of('ann~book\n', { delimiter: '~', header: false })).toEqual({ ann: ['book'] });
  expect(await of(iconv.encode('user,item\n1,Молоко\n', 'win1251'), { encoding: 'windows-1251' })).toEqual({
    1: ['Молоко'],
  });
});

test('ids stay as they are written, unless a spreadsheet rounded them', async () => {
  const ids = ['1234567890123456789', '007', '7', '1.0', '1.5', '12e3'];
  expect(histories(await read(`user,item\n${ids.map((id) => `u,${id}\n`).join('')}`))).toEqual({ u: ids });
  await expect(read('user,item\n1,4.00638E+12\n')).rejects.toThrow(/line 2.*lost digits/);
});

test('dates in both orders are an error', async () => {
  await expect(read('user,item,date\n1,2,13/01/2024\n1,2,01/13/2024\n')).rejects.toThrow(
    /line 3.*month-first.*line 2.*day-first/,
  );
});

describe('filters and extras', () => {
  const log =
    'user,item,rating,event,qty,description,device,price\nu,a,5,view,1,,web,1\nu,a,2,Buy,1,Tea,app,"2,5"\nu,b,4,buy,-1,Jam,,3\n';

  test.each([
    [{ minRating: 4 }, ['a', 'b'], 'rated below 4'],
    [{ eventTypes: ['buy'] }, ['a', 'b'], 'another event type'],
    [{ skipReturns: true }, ['a', 'a'], 'a return (negative quantity)'],
    [{ collapseRepeats: true }, ['a', 'b'], 'a repeat of the event before it'],
    [{ kCore: 2 }, ['a', 'a'], 'outside the 2-core'],
  ])('%j', async (options, items, reason) => {
    const data = await read(log, options);
    expect(histories(data)).toEqual({ u: items });
    expect(data.source!.skipped).toMatchObject([{ reason, count: 1 }]);
  });

  test('titles and context', async () => {
    const { titles, context } = await read(log, { context: ['device', 'price'] });
    expect(titles).toEqual(['Tea', 'Jam']);
    expect(context!.device).toEqual({ values: ['web', 'app'], codes: Int32Array.of(0, 1, -1) });
    expect(context!.price.values).toEqual([1, 2.5, 3]);
  });

  test('the k-core is iterated', async () => {
    const data = await read('1 e d\n2 d c\n3 a b c\n4 b a\n', { kCore: 2 });
    expect(histories(data)).toEqual({ 3: ['a', 'b'], 4: ['b', 'a'] });
    expect(data.items.ids).toEqual(['a', 'b']);
  });

  test.each([
    [{ kcore: 5 }, /no option 'kcore'. Allowed: .*kCore/],
    [{ columns: { sku: 'a' } }, /no option 'sku'. Allowed: user, item/],
    [{ dateOrder: 'dmy' }, /'day-first', 'month-first', not 'dmy'/],
    [{ columns: { item: 'sku' } }, /no column 'sku' \(found: user, item/],
    [{ columns: { user: 'item', item: 'item' } }, /both the user and the item/],
    [{ eventTypes: ['purchase'] }, /No event has the type purchase \(found: view, Buy, buy\)/],
    [{ minRating: 3, columns: { rating: false } }, /no rating column/],
    [{ kCore: 9 }, /no 9-core/],
    [{ encoding: 'klingon' }, /'klingon' is unknown/],
  ])('refuses %j', (options, message) => expect(read(log, options as never)).rejects.toThrow(message));
});
