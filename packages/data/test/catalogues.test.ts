// Catalogues as shop systems export them: variants, feeds, and the id column that matches the log.
import fc from 'fast-check';
import { readItems, toDataset, withItems, IdMap } from '@rec/data';
import { itemsFor } from '@rec/data/internal';
import { failure, FUZZ, histories, read, save } from './helpers';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const open = (content, options?) =>
  readItems(save(typeof content === 'string' ? content : JSON.stringify(content), 'items'), options);

/** Each item's title, group, categories and attributes, by id. */
function described(items) {
  const entries = items.ids.ids.map((id, i) => [
    id,
    [
      items.titles[i],
      items.groups?.[i],
      items.categories[i],
      ...Object.values(items.attributes ?? {}).map((all) => all[i]),
    ],
  ]);
  return Object.fromEntries(entries);
}

describe('Shopify', () => {
  const HEADER =
    'Title,URL handle,Description,Vendor,Product category,Type,Tags,SKU,Option1 value,Option2 value,Price,Compare-at price,Inventory quantity';
  const ROWS = [
    'Fern shirt,fern,<p>Light</p><p>lin<b>en</b> &amp; hemp</p><style>p{}</style>,Aldmoor,"Food, Drink > Wear",Tops,"new, eco",FS-S,S,Red,40.00,50.00,-1',
    ',fern,,,,,,,M,None,38.00,,7',
    ",fern,,,,,,'007,L,Red,42.00,,2",
    ',fern,,,,,,,,,,,',
  ];
  const attributes = ['Vendor', 'Price', 'Compare-at price', 'Inventory quantity'];
  const categories = ['Tops', 'Food, Drink > Wear', 'new', 'eco'];

  test("a variant has its product's fields, but not another variant's", async () => {
    const items = await open(lines(HEADER, ...ROWS), { attributes });
    expect(described(items)).toEqual({
      'FS-S': ['Fern shirt - S / Red', 'fern', categories, 'Aldmoor', 40, 50, -1],
      'Fern shirt - M / None': ['Fern shirt - M / None', 'fern', categories, 'Aldmoor', 38, undefined, 7],
      '007': ['Fern shirt - L / Red', 'fern', categories, 'Aldmoor', 42, undefined, 2],
    });
    expect(items.texts[2]).toContain('; Light linen & hemp; Aldmoor;');
    expect(items.source.notes.join()).toContain('text from Description, Vendor; categories from Type');
  });

  test('by product, the stock is summed and the price is the lowest', async () => {
    const items = await open(lines(HEADER, ...ROWS), {
      attributes: [...attributes, 'Option1 value'],
      columns: { item: 'URL handle' },
    });
    expect(described(items)).toEqual({
      fern: ['Fern shirt', undefined, categories, 'Aldmoor', 38, 50, 9, ['L', 'M', 'S']],
    });
  });

  test("the order of a product's rows changes nothing", async () => {
    for (const columns of [undefined, { item: 'URL handle' }]) {
      const right = described(await open(lines(HEADER, ...ROWS), { attributes, columns }));
      const holds = fc.asyncProperty(fc.shuffledSubarray(ROWS, { minLength: ROWS.length }), async (rows) => {
        expect(described(await open(lines(HEADER, ...rows), { attributes, columns }))).toEqual(right);
      });
      await fc.assert(holds, { ...FUZZ, numRuns: 24 });
    }
  });

  test('products.json', async () => {
    const variants = [
      { id: 11, product_id: 1, title: 'S', option1: 'S', sku: 'T-S', price: '9.00', inventory_quantity: 0 },
      { id: 12, product_id: 1, title: 'M', option1: 'M', sku: 'T-M', price: '9.50', inventory_quantity: 4 },
    ];
    const products = [{ id: 1, title: 'Tee', handle: 'tee', body_html: '<p>Soft</p>', product_type: 'Tops', variants }];
    const items = await open({ products }, { attributes: ['inventory_quantity'] });
    expect(described(items)).toEqual({
      'T-S': ['Tee - S', 'tee', ['Tops'], 0],
      'T-M': ['Tee - M', 'tee', ['Tops'], 4],
    });
    expect(described(itemsFor(items, new IdMap([1])))).toEqual({ 1: ['Tee', undefined, ['Tops'], 4] });
    expect(itemsFor(items, new IdMap([12])).ids.ids).toEqual(['11', '12']);
  });
});

describe('WooCommerce', () => {
  const HEADER = 'ID,Type,SKU,Name,Published,Description,Stock,Regular price,Categories,Parent';
  const ROWS = [
    '7,variable,,Kite,\'-1,Flies\\nhigh,,,"Toys > Air, Odds\\, Ends &amp; Bits",',
    '8,variation,K-R,Kite - Red,1,,3,12,,id:7',
    '9,variation,,Kite - Blue,1,,4,11,,id:7',
    '10,variable,Y,Yo-yo,1,,5,,Toys,',
    '11,variation,Y-1,Yo-yo - Small,1,,parent,2,,Y',
  ];
  const attributes = ['Published', 'Stock', 'Regular price'];

  test('variations have the categories of their parent, and the parent their stock, in any order', async () => {
    const kinds = ['Toys > Air', 'Odds, Ends & Bits'];
    const holds = fc.asyncProperty(fc.shuffledSubarray(ROWS, { minLength: ROWS.length }), async (rows) => {
      expect(described(await open(lines(HEADER, ...rows), { attributes }))).toEqual({
        7: ['Kite', '7', kinds, -1, 7, 11],
        8: ['Kite - Red', '7', kinds, 1, 3, 12],
        9: ['Kite - Blue', '7', kinds, 1, 4, 11],
        10: ['Yo-yo', '10', ['Toys'], 1, 5, 2],
        11: ['Yo-yo - Small', '10', ['Toys'], 1, 5, 2],
      });
    });
    await fc.assert(holds, { ...FUZZ, numRuns: 24 });
  });

  test('the REST API', async () => {
    const product = {
      id: 7,
      name: 'Salt &amp; pepper',
      type: 'simple',
      sku: '',
      parent_id: 0,
      price: '4.50',
      stock_status: 'instock',
      description: '<p>A pair</p>\n',
      categories: [{ id: 3, name: 'Pots &amp; Pans', slug: 'pots' }],
      tags: [{ id: 9, name: 'red, white' }],
      attributes: [{ id: 1, name: 'Colour', options: ['Red'] }],
      variations: [],
    };
    const items = await open([product, { ...product, id: 8 }], { attributes: ['price'] });
    expect(described(items)[8]).toEqual(['Salt & pepper', undefined, ['Pots & Pans', 'red, white'], 4.5]);
    expect(items.texts[0]).toBe('Salt & pepper; A pair; Pots & Pans, red, white');
  });

  test('orders name variations if the catalogue has them, and otherwise products', async () => {
    const line = (variation_id) => ({ id: variation_id + 50, name: 'Kite', product_id: 7, variation_id, quantity: 1 });
    const orders = JSON.stringify([
      {
        id: 1,
        customer_id: 3,
        date_created: '2024-03-01T10:00:00',
        line_items: [line(8), line(9), { ...line(0), product_id: 10 }],
      },
    ]);
    expect(histories(await read(orders, { items: await open(lines(HEADER, ...ROWS)) }))).toEqual({
      3: ['8', '9', '10'],
    });
    expect(histories(await read(orders, { items: await open(lines(HEADER, ROWS[0], ROWS[3])) }))).toEqual({
      3: ['7', '7', '10'],
    });
  });
});

describe('feeds', () => {
  const right = {
    a: ['Cap - S', 'cap', ['Wear > Hats', 'Sale', 'Food, Drink > Tea'], 9, 7, 'in stock'],
    b: ['Cap - M', 'cap', ['Wear > Hats', 'Sale', 'Food, Drink > Tea'], 1200, undefined, 'out of stock'],
  };
  const attributes = ['price', 'sale_price', 'availability'];
  const fields = (id, size, price, rest) =>
    `<g:id>${id}</g:id><title>Cap</title><g:size>${size}</g:size><g:price>${price} SEK</g:price><g:item_group_id>cap</g:item_group_id>${rest}`;
  const first = fields(
    'a',
    'S',
    '9.00',
    '<g:product_type>Wear&gt;Hats</g:product_type><g:product_type>Sale</g:product_type><g:google_product_category>Food, Drink &gt; Tea</g:google_product_category><g:sale_price>7.00 SEK</g:sale_price><g:availability>in stock</g:availability>',
  );
  const second = fields('b', 'M', '1,200.00', '<g:availability>out of stock</g:availability>');
  const rss = `<?xml version="1.0"?>\n<rss><channel><title>Shop</title><item>${first}<description><![CDATA[<p>Warm wool</p>]]></description></item><item>${second}</item></channel></rss>`;

  test.each([
    ['RSS', rss],
    [
      'Atom',
      `<feed><id>x</id><entry>${first}<id>tag:1</id><link href="x"/><summary type="xhtml"><div>Warm <b>wool</b></div></summary></entry><entry>${second}</entry></feed>`,
    ],
    [
      'TSV',
      lines(
        'id\ttitle\tdescription\tsize\tprice\tsale price\titem group id\tavailability\tproduct type\tgoogle product category',
        'a\tCap\tWarm wool\tS\t9.00 SEK\t7.00 SEK\tcap\tin stock\tWear > Hats,Sale\tFood, Drink > Tea',
        'b\tCap\t\tM\t1,200.00 SEK\t\tcap\tout of stock\t\t',
      ),
    ],
  ])('%s', async (_, feed) => {
    const items = await open(feed, { attributes });
    expect(described(items)).toEqual(right);
    expect(items.texts[1]).toContain('; Warm wool;');
    expect(described(itemsFor(items, new IdMap(['cap']))).cap.slice(3)).toEqual([9, 7, 'in stock']);
  });

  test('a feed that is cut short is refused', async () => {
    await expect(open(rss.slice(0, -30))).rejects.toThrow('truncated');
  });
});

test("Etsy's listings join its orders, with one SKU, several or none", async () => {
  const listings = lines(
    'TITLE,DESCRIPTION,PRICE,CURRENCY_CODE,QUANTITY,TAGS,MATERIALS,IMAGE1,SKU',
    'Oak box &amp; lid,Solid,45.00,USD,8,"box,gift",oak,x.jpg,"B-S,B-L"',
    'Apron,Plain,30.00,USD,2,linen,linen,y.jpg,',
  );
  const items = await open(listings, { attributes: ['QUANTITY'] });
  expect(described(items)).toEqual({
    'B-S': ['Oak box & lid', 'Oak box & lid', ['box', 'gift'], 8],
    'B-L': ['Oak box & lid', 'Oak box & lid', ['box', 'gift'], 8],
    Apron: ['Apron', undefined, ['linen'], 2],
  });
  const orders = lines(
    'Sale Date,Item Name,Buyer,Quantity,Transaction ID,Listing ID,Date Paid,Order ID,Order Type,SKU',
    '02/01/24,Apron,ann,1,1,90,02/01/2024,6,online,',
    '01/02/24,Oak box & lid,ann,1,2,91,01/02/2024,5,online,B-L',
  );
  expect(histories(await read(orders, { items }))).toEqual({ ann: ['B-L', 'Apron'] });
});

test("PostgreSQL's arrays and booleans", async () => {
  const table = lines(
    'id,name,tags,sizes,active,gender',
    '1,Tee,"{new,""red, dark""}","{38,40}",t,f',
    '2,Cap,{},{NULL},f,f',
  );
  expect(described(await open(table, { attributes: ['sizes', 'active', 'gender'] }))).toEqual({
    1: ['Tee', undefined, ['new', 'red, dark'], ['38', '40'], true, 'f'],
    2: ['Cap', undefined, [], [], false, 'f'],
  });
});

test.each([
  ['article_id,product_code,prod_name', ['1,9,Ines', '2,9,Ines', '3,8,Otto'], ['9', '9', '8']],
  ['sku,parent_sku,name', ['T,,Tee', 'T-S,T,', 'C,,Cap'], ['T', 'T', undefined]],
  ['product_id,variant_id,title', ['9,1,Tee S', '9,2,Tee M', '8,3,Cap'], ['9', '9', '8']],
  ['id,group,title', ['1,toys,Kite', '2,toys,Ball', '3,toys,Top'], undefined],
  ['id,parent_id,title', ['1,50,Kite', '2,50,Ball', '3,50,Top'], undefined],
])('the groups under %s', async (header, rows, groups) => {
  expect((await open(lines(header, ...rows))).groups).toEqual(groups);
});

describe('the id column', () => {
  const catalogue = lines('ID,SKU,Name,stock', '1,T,Tea,5', '2,J,Jam,6');

  test.each([
    ['2', '1'],
    ['J', 'T'],
    ['Jam', 'Tea'],
  ])('is the one that has the ids %s and %s', async (jam, tea) => {
    const items = await open(catalogue, { attributes: ['stock'] });
    const data = await read(lines('user,item', `u,${jam}`, `u,${tea}`), { items });
    expect(data.titles).toEqual(['Jam', 'Tea']);
    const vectors = { dim: 1, data: Float32Array.of(0.5, 2) };
    expect(itemsFor({ ...items, vectors }, data.items)).toMatchObject({
      ids: { ids: [tea, jam] },
      attributes: { stock: [5, 6] },
      vectors,
    });
  });

  test('stays the one that was chosen', async () => {
    const items = await open(catalogue, { columns: { item: 'ID' } });
    expect(() => withItems(toDataset([['T', 'J']]), items)).toThrow(/data \(T, J, .*file \(1, 2, /);
  });

  test('a few ids that match by chance are no match', async () => {
    const rows = Array.from({ length: 30 }, (_, i) => `${i},Thing`);
    const log = toDataset([rows.map((_, i) => 28 + i)]);
    const items = await open(lines('id,title', ...rows));
    expect(() => withItems(log, items)).toThrow(/Almost no item of the data \(30, .*file \(0, /);
  });

  test('matches in another spelling', async () => {
    const items = await open(lines('id,title', 'Part 1,One', 'Café,Two'));
    expect((await read(lines('user,item', 'u,Part\u00a01', 'u,Cafe\u0301'), { items })).titles).toEqual(['One', 'Two']);
  });
});

test.each([
  ['items.txt', '---\nproducts:\n  - id: 1\n    name: Tea\n', 'YAML'],
  ['items.yml', 'a,b\n1,2\n', 'YAML'],
  ['items', '[[products]]\nid = 1\n', 'TOML'],
  ['items', "-- dump\nINSERT INTO products VALUES (1, 'Tea');\n", 'SQL'],
  ['items', '<?xml version="1.0"?><Workbook/>', 'XML'],
])('%s with %j is refused by the name of its format', async (name, content, format) => {
  expect((await failure(readItems(save(content, name)))).message).toContain(format);
});

test('a column called item holds titles only beside a column of ids', async () => {
  expect((await open(lines('item,stock', 'a1,3'))).titles).toEqual([undefined]);
  expect((await open(lines('id,item,stock', 'a1,Tea,3'))).titles).toEqual(['Tea']);
});
