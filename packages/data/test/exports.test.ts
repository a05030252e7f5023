// Small files in the layouts of real exports. expected.json gives the right histories, and any options that they need.
import { readFileSync } from 'node:fs';
import { readInteractions, readItems } from '@rec/data';
import { failure, fixture, histories } from './helpers';

const expected = JSON.parse(readFileSync(fixture('exports/expected.json'), 'utf8'));
const open = (name: string, options?) => readInteractions(fixture(`exports/${name}`), options);

test.each(Object.keys(expected))('%s', async (name) => {
  const { options, asks, histories: right } = expected[name];
  if (asks) {
    const { hints } = await failure(open(name));
    expect(Object.fromEntries(hints.map(({ option, choices }) => [option, choices[0]]))).toEqual(asks);
  }
  expect(Object.values(histories(await open(name, options))).sort()).toEqual(right.sort());
});

test("the item file settles the item column, and a review's headline is no title", async () => {
  const items = await readItems(fixture('exports/amazon2023-meta.jsonl'));
  const data = await open('amazon2023-reviews.jsonl', { items });
  expect(data.source.columns).toEqual({ user: 'user_id', item: 'parent_asin', time: 'timestamp', rating: 'rating' });
  expect(data.titles).toEqual(['Rake', 'Spade', 'Hose']);
});

test('the item file settles which way round two columns are', async () => {
  const items = await readItems(fixture('exports/amazon2014-meta.json'));
  const { source } = await open('amazon2018-ratings-item-first.csv', { items });
  expect(source.columns).toMatchObject({ item: 'column 1', user: 'column 2' });
});

test('a category is no rating', async () => {
  expect((await open('yoochoose-category-as-rating.dat')).ratings).toBeUndefined();
});
