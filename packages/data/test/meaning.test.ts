// What the rows of an export mean: who did it, what they did, and which column says so.
import { readInteractions, readItems, toDataset } from '@rec/data';
import { failure, histories, idsBetween, read, save } from './helpers';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const jsonLines = (...records: object[]) => lines(...records.map((record) => JSON.stringify(record)));
const day = (n: number) => `2024-03-${String(n).padStart(2, '0')}`;
const at = (second: number) => new Date(Date.UTC(2024, 2, 1, 10, 0, second)).toISOString();

/** Each user's items as one string, with a space between baskets where the data has them. */
async function told(content, options?) {
  const data = await (typeof content === 'string' ? read(content, options, 'log') : readInteractions(content, options));
  const spell = (user) =>
    idsBetween(data, data.offsets[user], data.offsets[user + 1])
      .map((item, i) => {
        const event = data.offsets[user] + i;
        return i > 0 && data.baskets?.[event] !== data.baskets?.[event - 1] ? ` ${item}` : item;
      })
      .join('');
  return Object.fromEntries(data.users.ids.map((id, user) => [id, spell(user)]));
}
const suggested = async (content, options?) =>
  (await read(content, options)).source.hints?.map(({ option }) => option) ?? [];

describe('placeholders', () => {
  test.each([
    '(not set)',
    '(none)',
    '<null>',
    '[object Object]',
    'Unknown',
    'NONE',
    '-',
    '00000000-0000-0000-0000-000000000000',
  ])('%s is no user, item or order', async (nothing) => {
    const log = lines(
      'user,item,order_id',
      `${nothing},a,1`,
      `u,${nothing},2`,
      `u,b,${nothing}`,
      `u,c,${nothing}`,
      'u,d,3',
      'u,e,3',
    );
    expect(await told(log)).toEqual({ u: 'b c de' });
  });

  test("in a program's own records, only those in brackets count", async () => {
    const records = ['(not set)', 'Unknown'].map((item) => ({ user: 1, item }));
    expect(await told(records)).toEqual({ 1: 'Unknown' });
  });

  test('an order 0 that everybody has is none', async () => {
    expect(await told(lines('user,item,order_id', 'u,a,0', 'u,b,7', 'u,c,7', 'u,d,0', 'v,a,0'))).toEqual({
      u: 'a bc d',
      v: 'a',
    });
  });
});

describe('visitors', () => {
  test.each(['cookie_id', 'deviceId', 'anonymous_id', 'visitor_id', 'client_id', 'session_id', 'browser_uuid'])(
    'two people who share a %s stay two',
    async (column) => {
      const rows = [',d1,c,3', 'ann,d1,b,2', ',d1,a,1', 'bob,d1,d,4', ',d1,e,5', ',d2,f,1', 'ann,d3,g,7', ',d3,h,6'];
      expect(await told(lines(`user_id,${column},item_id,ts`, ...rows))).toEqual({ ann: 'abhg', bob: 'cde', d2: 'f' });
    },
  );

  test('a login that names no item, or is filtered out, still joins', async () => {
    const log = jsonLines(
      { anonymousId: 'x', event: 'view', properties: { sku: 'a' }, timestamp: at(1) },
      { anonymousId: 'x', userId: 'ann', timestamp: at(2) },
      { anonymousId: 'x', event: 'view', properties: { sku: 'b' }, timestamp: at(3) },
      { anonymousId: 'x', userId: 'bob', event: 'like', properties: { sku: 'c' }, timestamp: at(4) },
      { anonymousId: 'y', userId: 'idle', timestamp: at(5) },
    );
    expect(await told(log, { eventTypes: ['view'] })).toEqual({ ann: 'a', bob: 'b' });
  });

  test('a visitor is not the person who has the same number', async () => {
    expect(await told(lines('user_id,session_id,item', ',1,a', '1,2,b'))).toEqual({ 1: 'b', 'session_id:1': 'a' });
  });

  test("positions start again in each of a person's sessions", async () => {
    const rows = ['1,,b,9', '1,u,a,2', '2,u,d,5', '2,u,c,1'].map((row) => `${row},${day(1)}`);
    expect(await told(lines('session_id,user_id,item_id,timeframe,date', ...rows))).toEqual({ u: 'abcd' });
  });

  test('the first login may come after the first rows', async () => {
    const early = Array.from({ length: 10_100 }, (_, i) => ({ device_id: `d${i}`, item_id: 'a' }));
    const users = await told([...early, { device_id: 'd5', user_id: 'ann', item_id: 'b' }]);
    expect([Object.keys(users).length, users.ann, users.d5]).toEqual([10_100, 'ab', undefined]);
  });

  test('a user 0 on many devices is nobody', async () => {
    const log = lines('user_id,cookie_id,item', '0,k1,a', '0,k2,b', '0,k3,c', '71,k1,d', '85,k4,e');
    expect(await told(log)).toEqual({ 71: 'ad', 85: 'e', k2: 'b', k3: 'c' });
  });

  test("a kind of device or a shop's till is no visitor, and the column can be turned off", async () => {
    expect(await told(lines('user,device,item', ',mobile,a', 'u,mobile,b'))).toEqual({ u: 'b' });
    expect(await told(lines('user,Device ID,item,qty', ',4,a,1', 'u,4,b,1'))).toEqual({ u: 'b' });
    expect(await told(lines('user,cookie,item', ',k,a', 'u,k,b'), { columns: { visitor: false } })).toEqual({ u: 'b' });
  });
});

describe('guests', () => {
  const orders = (guest) =>
    lines(
      'order_id,customer,sku,date',
      ...['1,?,a', '1,?,b', '2,81,c', '3,?,d', '4,?,e', '5,97,f'].map(
        (row, i) => `${row.replace('?', guest)},${day(1 + (i >> 1))}`,
      ),
    );

  test.each(['', '0', '-1', 'Guest', 'Walk-in Customer', 'Gast', 'Vieras'])("the customer '%s'", async (guest) => {
    expect(await told(orders(guest))).toEqual({ 81: 'c', 97: 'f' });
    expect(await suggested(orders(guest))).toContain('guests');
    expect(await told(orders(guest), { guests: true })).toEqual({
      81: 'c',
      97: 'f',
      'guest:1': 'ab',
      'guest:3': 'd',
      'guest:4': 'e',
    });
  });

  test('where 0 is a real user, it stays', async () => {
    expect((await told(orders('0'), { guests: false }))[0]).toBe('ab d e');
    const ratings = lines(
      'userId,movieId,rating,timestamp',
      ...[...'abcdef'].map((item, i) => `0,${item},4,${9e8 + i}`),
      '1,a,3,900000000',
    );
    for (const options of [{}, { guests: true }]) expect(await told(ratings, options)).toEqual({ 0: 'abcdef', 1: 'a' });
    expect(await suggested(ratings)).toEqual([]);
    const baskets = lines('user,order_id,item', '0,1,a', '0,2,b', '0,3,c', '1,4,a', '2,5,b');
    expect(await told(baskets)).toEqual({ 0: 'a b c', 1: 'a', 2: 'b' });
    expect(await suggested(baskets)).toEqual(['guests']);
  });

  test('without an order column, a moment is an order but a day is not', async () => {
    const log = (time) =>
      lines('customer,sku,date', `Guest,a,${time(1)}`, `Guest,b,${time(1)}`, `Guest,c,${time(2)}`, `7,d,${time(2)}`);
    expect(await suggested(log(at))).toEqual(['guests']);
    expect(Object.values(await told(log(at), { guests: true })).sort()).toEqual(['ab', 'c', 'd']);
    expect(await suggested(log(day), { guests: true })).toContain('columns.basket');
  });

  test('without orders or ratings, a user 0 who dwarfs the rest is pointed out', async () => {
    const log = lines(
      'customer,sku,time',
      ...[...'abcd'].map((item, i) => `0,${item},${at(i >> 1)}`),
      `0,e,${at(5)}`,
      `71,a,${at(1)}`,
    );
    expect([await told(log), await suggested(log)]).toEqual([{ 0: 'abcde', 71: 'a' }, ['guests']]);
    expect(Object.values(await told(log, { guests: true })).sort()).toEqual(['a', 'ab', 'cd', 'e']);
  });

  test('a shop that has only guests', async () => {
    expect(await told(lines('order_id,customer,sku', '1,,a', '1,,b', '2,,c'))).toEqual({ 1: 'ab', 2: 'c' });
    const named = lines('order_id,customer,sku', '1,Guest,a', '2,Guest,c');
    expect([await told(named), await told(named, { guests: false })]).toEqual([{ 1: 'a', 2: 'c' }, { Guest: 'a c' }]);
  });
});

describe('histories', () => {
  test("one person's", async () => {
    const log = lines('Title,Date', 'c,2024-03-09', 'b,2024-03-02', 'a,2024-03-02', 'z,2024-03-01');
    const { hints } = await failure(read(log));
    expect(hints.map(({ option, choices }) => [option, choices[0]])).toEqual([
      ['columns.item', 'Title'],
      ['columns.user', false],
    ]);
    expect(await told(log, { columns: { user: false, item: 'Title' } })).toEqual({ 1: 'zabc' });
    expect(await told('a\nb\n', { columns: { user: false } })).toEqual({ 1: 'ab' });
  });

  test.each([
    ['the same each time', ['a b c', 'a b c'], 'abc'],
    ['growing', ['a', 'a b', 'a b c'], 'abc'],
    ['shrinking', ['a b c', 'a b'], 'abc'],
    ['different', ['a b', 'c a'], 'ab ca'],
  ])('lists that are %s', async (_, lists, history) => {
    expect(await told(jsonLines(...lists.map((list, i) => ({ user: 1, items: list.split(' '), ts: at(i) }))))).toEqual({
      1: history,
    });
  });

  test('the same order twice is two orders', async () => {
    expect(await told(lines('user,order_id,items', '1,7,a|b', '1,8,a|b'))).toEqual({ 1: 'ab ab' });
  });
});

describe('orders', () => {
  test.each([
    ['repeat its id', 'Order No,Customer,Date,SKU', [`7,u,${day(2)},c`, '7,,,d', `5,u,${day(1)},a`, '5,,,b']],
    ['leave its id blank too', 'Order No,Customer,Date,SKU', [`7,u,${day(2)},c`, ',,,d', `5,u,${day(1)},a`, ',,,b']],
    ['lie elsewhere', 'Order No,Customer,Date,SKU', [`7,u,${day(2)},c`, `5,u,${day(1)},a`, '7,,,d', '5,,,b']],
    [
      'have an id with an unknown name',
      'Record,Customer,Date,SKU',
      [`R7,u,${day(2)},c`, 'R7,,,d', `R5,u,${day(1)},a`, 'R5,,,b'],
    ],
    ['have no id at all', 'Customer,Date,SKU', [`u,${day(2)},c`, ',,d', `u,${day(1)},a`, ',,b']],
    [
      'keep the date',
      'Order No,Customer,Date,SKU',
      [`7,u,${day(2)},c`, `7,,${day(2)},d`, `5,u,${day(1)},a`, `5,,${day(1)},b`],
    ],
  ])('later lines that %s', async (_, header, rows) =>
    expect(await told(lines(header, ...rows))).toEqual({ u: 'ab cd' }),
  );

  test('a row of totals hides no order', async () => {
    const rows = [`#2,u,${day(1)},c,`, '#2,,,d,', `#1,u,${day(1)},a,`, '#1,,,b,', 'Total,,,,'];
    expect(await told(lines('Name,Email,Created at,SKU,Receipt Number', ...rows))).toEqual({ u: 'ab cd' });
  });

  test("a guest's lines do not go to the customer above", async () => {
    const log = lines('Name,Email,Created at,SKU', `#2,u@x.org,${day(2)},a`, `#1,,${day(1)},b`, '#1,,,c');
    expect(await told(log, { guests: true })).toEqual({ 'u@x.org': 'a', 'guest:#1': 'bc' });
  });

  const event = (n, type, fields) => ({ user_id: 'u', event_type: type, event_time: at(n), ...fields });
  const mixed = (view, order) =>
    jsonLines(event(1, 'view', view('a')), event(2, 'buy', order('b', 'c')), event(3, 'view', view('b')));
  const flat = (columns, view, order) =>
    lines(
      `user_id,event,ts,${columns}`,
      `u,view,${at(1)},${view('a')}`,
      `u,buy,${at(2)},${order}`,
      `u,view,${at(3)},${view('b')}`,
    );

  test.each([
    [
      'nested lines',
      mixed(
        (id) => ({ event_properties: { productId: id } }),
        (...ids) => ({ event_properties: { products: ids.map((productId) => ({ productId })) } }),
      ),
    ],
    [
      'nested lines with a bare id',
      mixed(
        (id) => ({ properties: { product_id: id } }),
        (...ids) => ({ properties: { products: ids.map((id) => ({ id })) } }),
      ),
    ],
    [
      'lines under another key',
      mixed(
        (id) => ({ product: { sku: id } }),
        (...ids) => ({ order: { lines: ids.map((sku) => ({ sku })) } }),
      ),
    ],
    [
      'an array of ids',
      mixed(
        (id) => ({ item_id: id }),
        (...ids) => ({ item_ids: ids }),
      ),
    ],
    [
      'an array in the item field',
      mixed(
        (id) => ({ item_id: id }),
        (...ids) => ({ item_id: ids }),
      ),
    ],
    [
      'keys and values',
      mixed(
        (id) => ({ event_params: [{ key: 'item_id', value: { int_value: null, string_value: id } }] }),
        (...ids) => ({ items: ids.map((item_id) => ({ item_id })) }),
      ),
    ],
    ['a list in a cell', flat('product_id,product_ids', (id) => `${id},`, ',b|c')],
    ['JSON in the item cell', flat('product_id', (id) => id, '"[""b"",""c""]"')],
    [
      'JSON lines in a cell',
      flat('product_id,products', (id) => `${id},`, ',"[{""product_id"":""b""},{""product_id"":""c""}]"'),
    ],
    [
      'JSON properties in a cell',
      flat('properties', (id) => `"{""sku"":""${id}""}"`, '"{""items"":[{""sku"":""b""},{""sku"":""c""}]}"'),
    ],
    ['numbered columns', flat('product_id,products.0.product_id,products.1.product_id', (id) => `${id},,`, ',b,c')],
  ])('views and orders in one log: %s', async (_, log) => expect(await told(log)).toEqual({ u: 'a bc b' }));

  test('an item cell is split only if its parts are items too', async () => {
    const log = lines('user,item', 'u,a', 'u,b', 'u,a|b');
    expect([await told(log), await told(log, { columns: { items: false } })]).toEqual([{ u: 'abab' }, { u: 'aba|b' }]);
    expect(await told(lines('user,item', 'u,a', 'u,a|b'))).toEqual({ u: 'aa|b' });
  });

  test('nested lines are an order if a customer has several records, and otherwise a history', async () => {
    const record = (id, ...skus) => ({ id, customer_id: 'u', lines: skus.map((sku) => ({ sku })) });
    expect(await told(jsonLines(record(1, 'a', 'b'), record(2, 'c')))).toEqual({ u: 'ab c' });
    expect((await read(jsonLines(record(1, 'a', 'b')), {}, 'log.jsonl')).baskets).toBeUndefined();
  });

  test('lines side by side', async () => {
    const log = lines('order_id,customer_id,Product Item 1 SKU,Product Item 2 SKU', '1,u,a,b', '2,u,c,');
    expect(await told(log)).toEqual({ u: 'ab c' });
  });

  test('a list that describes an event is not its items', async () => {
    const record = { user: 1, item: 'a', history: ['x'], recommended: { products: [{ item_id: 'y' }] } };
    expect(await told(jsonLines(record, record))).toEqual({ 1: 'aa' });
  });

  test('a cart that is filled over time, or a refund, does not reorder a log', async () => {
    const rows = ['add,a,k1,', 'view,b,,', 'add,c,k1,', 'buy,a,k1,o1', 'view,d,,', 'refund,a,,o1'];
    expect(await told(lines('user,event,item,cart_id,order_id', ...rows.map((row) => `u,${row}`)))).toEqual({
      u: 'a b c a d a',
    });
  });

  test.each([
    ['order_seq', ['2', '2', '10', '1']],
    ['Order No.', ['SO-2', 'SO-2', 'SO-10', 'SO-1']],
    ['basket_index', ['1', '1', '2', '0']],
  ])('%s orders the baskets', async (column, numbers) => {
    const rows = numbers.map((number, i) => `u,${number},${'bcda'[i]}`);
    expect(await told(lines(`user,${column},item`, ...rows))).toEqual({ u: 'a bc d' });
    expect(await told(lines(`user,${column},item,date`, ...rows.map((row) => `${row},${day(1)}`)))).toEqual({
      u: 'a bc d',
    });
  });

  test('an order id does not', async () => {
    expect(await told(lines('user,order_id,item', 'u,8,a', 'u,3,b', 'u,5,c'))).toEqual({ u: 'a b c' });
  });
});

describe('newest first', () => {
  const log = (time) =>
    lines('user,item,date', `u,e,${time(3)}`, `u,d,${time(2)}`, `u,c,${time(2)}`, `u,b,${time(1)}`, `u,a,${time(1)}`);

  test('days are turned round, but equal moments are not', async () => {
    expect(await told(log(day))).toEqual({ u: 'abcde' });
    expect(await told(log(day), { newestFirst: false })).toEqual({ u: 'badce' });
    expect(await told(log(at))).toEqual({ u: 'badce' });
    expect(await told(log(at), { newestFirst: true })).toEqual({ u: 'abcde' });
  });

  test('within each user, and with the lines of an order left as they are', async () => {
    const rows = (user) => [
      `${user},z,d,${day(2)}`,
      `${user},y,b,${day(1)}`,
      `${user},y,c,${day(1)}`,
      `${user},x,a,${day(1)}`,
    ];
    expect(await told(lines('user,order_id,item,date', ...rows('u'), ...rows('v')))).toEqual({
      u: 'a bc d',
      v: 'a bc d',
    });
  });

  test('one row out of place is no evidence', async () => {
    expect(await told(lines('user,item,date', `u,c,${day(2)}`, `u,a,${day(1)}`, `u,b,${day(1)}`))).toEqual({
      u: 'abc',
    });
  });
});

describe('rows that are no events', () => {
  test.each([
    ['is_click', '0', '1'],
    ['clicked', 'False', 'True'],
    ['clicks', '0', '3'],
    ['label', '0', '1'],
    ['event_type', 'impression', 'click'],
    ['event_name', 'view_item_list', 'view_item'],
  ])('%s = %s was only shown', async (column, shown, clicked) => {
    expect(await told(lines(`user,item,${column}`, `u,a,${shown}`, `u,b,${clicked}`))).toEqual({ u: 'b' });
  });

  test('unless it was bought, or the caller wants it', async () => {
    const log = lines('user,item,click,is_bought', 'u,a,0,1', 'u,b,0,0');
    expect(await told(log)).toEqual({ u: 'a' });
    expect(await told(log, { columns: { click: false } })).toEqual({ u: 'ab' });
    expect(await told(lines('user,item,event', 'u,a,impression', 'u,b,click'), { eventTypes: ['impression'] })).toEqual(
      { u: 'a' },
    );
  });

  test.each([
    ['Financial Status', 'partially_refunded', 'refunded'],
    ['post_status', 'wc-completed', 'wc-cancelled'],
    ['order-status', 'Shipped', 'Canceled'],
    ['Cancelled at', '', day(9)],
    ['is_refunded', 'false', 'true'],
  ])('cancelled orders by %s', async (column, fine, cancelled) => {
    const log = lines(
      `order_id,user,date,sku,${column}`,
      `1,u,${day(1)},a,${fine}`,
      `2,u,${day(2)},b,${cancelled}`,
      '2,,,c,',
    );
    expect(await told(log)).toEqual({ u: 'a' });
    expect(await told(log, { skipCancelled: false })).toEqual({ u: 'a bc' });
    expect(await told(log, { everyEvent: true })).toEqual({ u: 'a bc' });
  });

  test('the statuses that make an order no purchase, and those that do not', async () => {
    const none = ['voided', 'EXPIRED', 'wc-checkout-draft', 'auto-draft', 'Payment error', 'Incomplete', 'Declined'];
    none.push('Suspected Fraud', 'Cancelled by customer', 'Fully refunded', 'Fehlgeschlagen', 'Échouée', '취소');
    none.push('Unpaid - cancelled', 'Cancelled on request');
    const purchases = ['paid', 'pending', 'on-hold', 'Partially Refunded', 'Refund requested', 'Not cancelled'];
    purchases.push('PayPal Canceled Reversal', 'Teilweise erstattet', 'unfulfilled', 'Delivery failed', '部分退款');
    const rows = [...none, ...purchases].map((status) => `u,${status},${status}`);
    expect((await read(lines('user,item,status', ...rows))).items.ids).toEqual(purchases);
  });

  test('a partial refund leaves the order a purchase, whatever column dates it', async () => {
    const rows = [`u,a,partially_refunded,${day(2)},4.50`, 'u,b,paid,,2.00', `u,c,paid,${day(3)},`];
    const log = lines('user,item,status,refunded_at,refunded', ...rows);
    expect(await told(log, { columns: { time: false } })).toEqual({ u: 'ab' });
  });

  test('negative events stay, with what marks them', async () => {
    const rows = ['u,a,purchase,1', 'u,a,refund,1', 'u,b,purchase,-2', 'u,c,payment_failed,1'];
    const data = await read(lines('user,item,event,qty', ...rows));
    expect([Array.from(data.eventTypes.codes, (code) => data.eventTypes.values[code]), [...data.quantities]]).toEqual([
      ['purchase', 'refund', 'purchase'],
      [1, 1, -2],
    ]);
    expect(data.source.hints).toBeUndefined();
  });

  test.each([
    ['vote', '1', '-1', [1, -1]],
    ['thumbs', 'up', 'down', [1, -1]],
    ['voted_up', 'true', 'false', [1, -1]],
    ['feedback', '+1', '-1', [1, -1]],
    ['rating', '👍', '👎', [1, -1]],
    ['votes', '1', '212', []],
    ['is_like', '1', '0', []],
  ])('votes under %s: %s and %s', async (column, first, second, ratings) => {
    const data = await read(lines(`user,item,${column}`, `u,a,${first}`, `u,b,${second}`));
    expect([...(data.ratings ?? [])]).toEqual(ratings);
  });

  test('fees', async () => {
    const products = ['Carriage clock', 'Shipping box', 'Baby carriage', 'Coffee', 'Postage stamp album'];
    const fees = ['POSTAGE', 'Standard Shipping', 'Service fee', 'Versandkosten', 'Tip'];
    const log = lines('user,sku,description,qty', ...[...products, ...fees].map((title, i) => `u,${i},${title},1`));
    expect((await read(log)).titles).toEqual(products);
    expect((await read(log, { skipFees: false })).titles).toEqual([...products, ...fees]);
  });
});

describe('columns', () => {
  test.each([
    'CustomerGuid,ProductGuid,viewedAtUtc',
    'fk_user_id,item_hash,event_ts_micros',
    'ID del cliente,Código de producto,Fecha de compra',
    'Numéro client,Code produit,Date de commande',
    'Kundennummer,Artikelnummer,Bestelldatum',
    'codice_cliente,codice_articolo,data_ordine',
    'id_usuário,id_produto,data_hora',
    'ID пользователя,Код товара,Дата',
    '会员编号,商品编码,下单时间',
    'ユーザーID,商品コード,購入日時',
    '고객번호,상품코드,주문일시',
    'Müşteri No,Ürün Kodu,Tarih',
  ])('%s', async (header) => expect(await told(lines(header, `u,b,${at(2)}`, `u,a,${at(1)}`))).toEqual({ u: 'ab' }));

  test('the fuller of two columns wins, but a page never stands in for a product', async () => {
    expect(await told(lines('user,sku,product_id', 'u,,a', 'u,x,b', 'u,,c'))).toEqual({ u: 'abc' });
    expect(await told(lines('user_id,username,item', ',ann,a', '7,bob,b', ',ann,c'))).toEqual({ ann: 'ac', bob: 'b' });
    expect(await told(lines('user,product_id,page_id', 'u,,p', 'u,a,q', 'u,,r'))).toEqual({ u: 'a' });
  });

  test('one time in two zones needs no question, and the day of signing up is no time', async () => {
    const log = lines(
      'user,item,date_created,date_created_gmt',
      'u,b,2024-03-01 11:00,2024-03-01 10:00',
      'u,a,2024-03-01 10:00,2024-03-01 09:00',
    );
    expect((await read(log)).source.columns.time).toBe('date_created_gmt');
    expect((await failure(read(lines('user,item,signup_time', `u,a,${at(1)}`)))).hint.option).toBe('columns.time');
  });

  test("an order's id beats that of a line's transaction, and may have a prefix", async () => {
    expect(await told(lines('Buyer,SKU,Transaction ID,Order ID', 'u,a,1,7', 'u,b,2,7'))).toEqual({ u: 'ab' });
    expect(await told(lines('buyer,sku,market-order-id', 'u,a,7', 'u,b,7', 'u,c,8'))).toEqual({ u: 'ab c' });
  });

  test('a second key gives way to the usual one', async () => {
    expect(await told(lines('user_guid,user_id,product_hash,product_id', 'g,u,h,a'))).toEqual({ u: 'a' });
  });

  test('Extended JSON', async () => {
    const record = (item, second) => ({
      userId: { $oid: 'u' },
      productId: { $oid: item },
      createdAt: { $date: at(second) },
    });
    expect(await told(jsonLines(record('b', 2), record('a', 1)))).toEqual({ u: 'ab' });
  });

  test.each(['0 S 3 0 0', '1 2 1 2 3'])('without a header, the categories %s are no rating', async (categories) => {
    const rows = ['5001', '5002', '5001', '5003', '5004'].map(
      (item, i) => `1,${at(i)},${item},${categories.split(' ')[i]}`,
    );
    expect((await read(lines(...rows))).source.columns).toEqual({
      user: 'column 1',
      time: 'column 2',
      item: 'column 3',
    });
  });

  test('an hour beside a day', async () => {
    expect(await told(lines('user,item,date,hour', `u,b,${day(1)},14`, `u,a,${day(1)},9`))).toEqual({ u: 'ab' });
  });

  test('a headline is no title, and a certificate is no rating', async () => {
    const data = await read(lines('user,item,title,rating', 'u,a,Great,PG', 'v,a,Awful,PG'));
    expect([data.titles, data.source.columns.rating]).toEqual([undefined, undefined]);
  });

  test('the item column is the one that matches the item file', async () => {
    const items = await readItems(save('id,title\na,Tea\nb,Jam\n'));
    for (const header of ['user,sku,product_id', 'user,sku,handle'])
      expect(await told(lines(header, 'u,x,a', 'u,y,b'), { items })).toEqual({ u: 'ab' });
  });

  test.each([
    ['p1,ann@x.org\np2,ann@x.org\n', 2],
    ['Toy Story,ann,5\nToy Story,bob,4\n', 2],
    ['9f8e7d6c5b,1a2b3c4d5e\n9f8e7d6c5b,2b3c4d5e6f\n', 1],
    [Array.from({ length: 400 }, (_, i) => `${1 + (i >> 8)},${1000 + i},${1 + (i % 5)}\n`).join(''), 2],
  ])('without a header, doubtful pair %# is asked about', async (log, user) => {
    const { hints } = await failure(read(log));
    expect(hints.map(({ choices }) => choices[0])).toEqual([user, 3 - user]);
    expect((await read(log, { columns: { user } })).source.columns.item).toBe(`column ${3 - user}`);
  });

  test('every open question is in one error, with the likeliest column first', async () => {
    const rows = ['1,web,9.99,k1,x,01/02/2024', '2,web,5.50,k1,y,03/04/2024', '3,web,9.99,k2,x,05/06/2024'];
    const { hints, message } = await failure(read(lines('rivi,kanava,hinta,asiakas,tuote,päivä', ...rows)));
    expect(Object.fromEntries(hints.map(({ option, choices }) => [option, choices[0]]))).toEqual({
      'columns.user': 'asiakas',
      'columns.item': 'tuote',
      'columns.time': 'päivä',
      dateOrder: 'day-first',
    });
    expect(message).toContain("'asiakas' has 'k1', 'k2'");
  });

  test('toDataset names the function that reads other names', () => {
    expect(() => toDataset([{ user_id: 1, item_id: 2 }])).toThrow('readInteractions(records)');
  });
});

test('losing most rows gives a warning with the likely cause', async () => {
  const log = lines('user,sku,handle', 'u,a,tea', 'u,,jam', 'u,,tea', 'v,,mug');
  const { kept, warning } = (await read(log)).source;
  expect(kept).toBe(0.25);
  expect(warning).toMatch(/Only 1 of the 4 rows.*'sku' is empty.*columns: \{ item: 'handle' \}/);
  expect((await read(log, { columns: { item: 'handle' } })).source).not.toHaveProperty('warning');
  expect(histories(await read(log))).toEqual({ u: ['a'] });
});
