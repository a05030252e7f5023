// Small files in the layouts of shops' exports. histories.json and items.json give their right readings.
import { readFileSync } from 'node:fs';
import { readInteractions, readItems } from '@rec/data';
import { fixture, histories } from './helpers';

const expected = (name: string) => JSON.parse(readFileSync(fixture(`shop/${name}`), 'utf8'));

test.each(Object.entries(expected('histories.json')))('the log %s needs no option', async (name, right) => {
  const data = await readInteractions(fixture(`shop/${name}`));
  expect(Object.values(histories(data)).sort()).toEqual(right.sort());
});

test.each(Object.entries(expected('items.json')))('the catalogue %s', async (name, right) => {
  const { attributes, columns, textHas = {} } = right;
  const items = await readItems(fixture(`shop/${name}`), { attributes, columns });
  expect(items.ids.ids).toEqual(right.items.map(({ item }) => item));
  right.items.forEach(({ item, title, category, ...values }, i) => {
    expect(items.titles[i].slice(0, title.length)).toBe(title);
    if (category) expect(items.categories[i]).toEqual(category);
    if (textHas[item]) expect(items.texts[i]).toContain(textHas[item]);
    expect(Object.fromEntries(attributes.map((name) => [name, items.attributes[name][i]]))).toEqual(values);
  });
});

test('YAML is refused by its name', async () => {
  await expect(readItems(fixture('shop/products.yaml'))).rejects.toThrow('is YAML');
});
