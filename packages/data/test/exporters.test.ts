// The layouts of shop and business systems, read with no option.
import { readInteractions, readItems } from '@rec/data';
import { signOf } from '@rec/data/internal';
import { histories, read, save } from './helpers';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const textOf = (content) => (typeof content === 'string' ? content : JSON.stringify(content));
const stored = ({ source }) => JSON.parse(JSON.stringify(source.plan));
const AT = '2024-03-14T10:00:00Z';
const shopifyOrder = (id, customer) => ({
  id,
  created_at: AT,
  financial_status: 'paid',
  user_id: 900 + id,
  customer,
  line_items: [{ id, variant_id: id, sku: `s${id}`, name: 'Tee', quantity: 1 }],
});
const details = (id, sku, name) =>
  `Product ID: ${id}, Product Qty: 1, Product SKU: ${sku}, Product Name: ${name}, Product Variation Details: Size: S, Product Unit Price: 9.50`;

test.each([
  [
    "Shopify's REST orders, where user_id is the staff",
    { orders: [shopifyOrder(1, { id: 7 }), shopifyOrder(2, null)] },
    { 7: ['s1'], 'guest:2': ['s2'] },
  ],
  ['one order of an API', { order: shopifyOrder(1, { id: 7 }) }, { 7: ['s1'] }],
  [
    "GraphQL's connections",
    {
      data: {
        orders: {
          edges: [{ node: { id: 'o1', createdAt: AT, customer: { id: 'u' }, lineItems: { nodes: [{ sku: 'a' }] } } }],
        },
      },
      extensions: { cost: {} },
    },
    { u: ['a'] },
  ],
  [
    "Magento's two lines for one variant",
    lines(
      'order_id,item_id,parent_item_id,customer_id,product_id,sku,qty_ordered',
      '1,1,,u,5,T-S,1',
      '1,2,1,u,6,T-S,1',
    ),
    { u: ['T-S'] },
  ],
  [
    "BigCommerce's lines in one cell",
    lines(
      'Order ID,Customer ID,Order Date,Product Details',
      `1,7,03/14/2024,"${details(1, 'a', 'Mug')}|${details(2, '', 'Cap | wool, red')}"`,
      `2,0,03/15/2024,"${details(1, 'a', 'Mug')}"`,
    ),
    { 7: ['a', 'Cap | wool, red'], 'guest:2': ['a'] },
  ],
  [
    "Square's lines without a SKU or a customer",
    lines(
      'Date,Time,Item,Qty,Price Point Name,SKU,Transaction ID,Event Type,Customer ID',
      '2024-03-14,10:00:00,Tee,1.0,S,a,t1,Payment,u',
      '2024-03-14,10:00:00,Latte,1.0,Regular,,t1,Payment,u',
      '2024-03-14,11:00:00,Latte,1.0,Regular,,t2,Payment,',
    ),
    { u: ['a', 'Latte'], 'guest:t2': ['Latte'] },
  ],
  [
    "Amazon's report without buyers",
    lines('amazon-order-id\tpurchase-date\tsku\tasin', `1-1\t${AT}\ta\tB01`, `1-1\t${AT}\tb\tB02`),
    { '1-1': ['a', 'b'] },
  ],
  [
    'two buyers of one name',
    lines('buyer-email,buyer-name,sku', 'a@x,Ann,a', 'b@x,Ann,b'),
    { 'a@x': ['a'], 'b@x': ['b'] },
  ],
  ['a Dutch ledger', lines('Ordernummer;Debiteurnummer;Artikelcode', '1;7;a', '2;7;b'), { 7: ['a', 'b'] }],
  [
    'a French ledger',
    lines('N° commande;Code client;Référence article;État', '1;u;a;Livrée', '2;u;b;Annulée'),
    { u: ['a'] },
  ],
  ["a German spreadsheet's flags", lines('Kunde;Artikel;Storniert', 'u;a;FALSCH', 'u;b;WAHR', 'u;c;Ja'), { u: ['a'] }],
])('%s', async (_, content, right) => {
  const path = save(textOf(content), 'log');
  const data = await readInteractions(path);
  expect(histories(data)).toEqual(right);
  expect(histories(await readInteractions(path, { plan: stored(data) }))).toEqual(right);
});

test.each([
  [';', ['1,000', '-2,000', '3-', '(4)'], '', [1, -2, -3, -4]],
  [';', ['1.200', '5'], '1.299,00', [1200, 5]],
  [';', ['1.500', '2.000'], '', [1.5, 2]],
  [',', ['"1,200"', '5'], '', [1200, 5]],
])('between %j, the quantities %j beside the price %j', async (separator, cells, price, right) => {
  const rows = [['user', 'item', 'qty', 'price'], ...cells.map((cell) => ['u', 'a', cell, price])];
  const text = lines(...rows.map((row) => row.join(separator)));
  const data = await read(text);
  expect([...data.quantities]).toEqual(right);
  expect(`${data.source.notes}`.includes('decimal mark')).toBe(data.source.plan.decimalMark !== undefined);
  expect([...(await read(text, { plan: stored(data) })).quantities]).toEqual(right);
});

test('a credit note is a return, and a checkout that only began is no purchase', async () => {
  const rows = ['Rechnung;R1;14.03.2024;u;a;1', 'Gutschrift;G1;15.03.2024;u;a;1'];
  const { eventTypes } = await read(lines('Belegart;Belegnummer;Belegdatum;Kunden-Nr.;Artikel-Nr.;Menge', ...rows));
  expect(Array.from(eventTypes.codes, (code) => signOf(eventTypes.values[code]))).toEqual(['purchase', 'return']);
  const types = ['InitiateCheckout', 'payment_info_submitted', 'Checkout Completed'];
  expect(types.map((type) => signOf(type))).toEqual(['look', 'look', 'purchase']);
});

// Each item's title, group and stock.
test.each([
  [
    "Magento's configurable product, and its row for another store",
    lines(
      'sku,store_view_code,name,qty,configurable_variations',
      'T-S,,Tee-S,2,',
      'T-M,,Tee-M,5,',
      'T,,Tee,0,"sku=T-S,size=S|sku=T-M,size=M"',
      'T,de,Hemd,,',
    ),
    'qty',
    { 'T-S': ['Tee-S', 'T', 2], 'T-M': ['Tee-M', 'T', 5], T: ['Tee', 'T', 7] },
  ],
  [
    "BigCommerce's variants below their product",
    lines(
      'Item,ID,Name,SKU,Inventory Tracking,Current Stock',
      'Product,1,Tee,T,variant,0',
      'Variant,2,,T-S,,3',
      'Image,9,,,,',
      'Product,2,Cap,C,product,4',
    ),
    'Current Stock',
    { T: ['Tee', '1', 0], 'T-S': ['Tee', '1', 3], C: ['Cap', '2', 4] },
  ],
  [
    "Square's variations",
    lines('Token,Item Name,Variation Name,SKU,Current Quantity Main', 'x,Tee,S,T-S,1', 'y,Tee,M,T-M,'),
    'Current Quantity Main',
    { 'T-S': ['Tee - S', 'Tee', 1], 'T-M': ['Tee - M', 'Tee', undefined] },
  ],
  [
    'WooCommerce in German, with a parent on two pages',
    lines(
      'ID,Artikelnummer,Name,Bestand,Übergeordnetes Produkt',
      '1,T,Tee,,',
      '2,T-S,Tee - S,3,T',
      '1,T,Tee,,',
      '3,T-M,Tee - M,4,id:1',
    ),
    'Bestand',
    { T: ['Tee', 'T', 7], 'T-S': ['Tee - S', 'T', 3], 'T-M': ['Tee - M', 'T', 4] },
  ],
  [
    'thousands beside prices that have them too',
    lines('Artikelcode;Omschrijving;Prijs;Stock', 'a;Bank;1.299,00;1.200'),
    'Stock',
    { a: ['Bank', undefined, 1200] },
  ],
  [
    "an API's envelope",
    { result: { products: [{ id: 1, title: 'Tee', stock: 2 }] }, meta: { page: 1 } },
    'stock',
    { 1: ['Tee', undefined, 2] },
  ],
])('%s', async (_, content, stock, right) => {
  const path = save(textOf(content), 'items');
  const items = await readItems(path, { attributes: [stock] });
  for (const { ids, titles, groups, attributes } of [items, await readItems(path, { plan: stored(items) })]) {
    const described = ids.ids.map((id, i) => [id, [titles[i], groups?.[i], attributes[stock][i]]]);
    expect(Object.fromEntries(described)).toEqual(right);
  }
});

test("in a feed, every comma separates product types, but none splits Google's category", async () => {
  const feed = lines(
    'id\ttitle\tproduct_type\tgoogle_product_category',
    'a\tTea\tHome > Mugs, Gifts\tFood, Beverages & Tobacco',
  );
  expect((await readItems(save(feed))).categories).toEqual([['Home > Mugs', 'Gifts', 'Food, Beverages & Tobacco']]);
});
