// One visitor or one row must not change how Auto reads everybody else's events.
import { Auto, fromBytes } from '@rec/models';

/** Forty people, each with four items in a row of twenty, and nobody with any item twice. */
const readers = (more = () => ({})) =>
  Array.from({ length: 160 }, (_, i) => ({ user: i >> 2, item: ((i >> 2) + (i % 4)) % 20, ...more(i) }));

async function fitted(data) {
  const model = new Auto({ network: false, threads: 1 });
  await model.fit(data);
  return model;
}

test('a visitor who reloads two pages does not put what people had into their lists', async () => {
  const reloads = Array.from({ length: 400 }, (_, i) => ({ user: 'robot', item: i % 2 }));
  const model = await fitted([...readers(), ...reloads]);
  const list = await model.recommend([5, 6], { k: 20 });
  expect([model.options.excludeSeen, list.length]).toEqual([true, 18]);
});

test.each([99_999, 1e40])('a rating of %d is read as twice the top of the scale', async (rating) => {
  const scoresWith = async (odd) => {
    const model = await fitted([...readers((i) => ({ rating: 3 + (i % 3) })), { user: 'a', item: 7, rating: odd }]);
    await model.update([{ user: 'b', item: 8, rating: odd }]);
    const copy = await fromBytes(await model.toBytes());
    return copy.recommend([{ item: 5, rating: odd }]);
  };
  expect(await scoresWith(rating)).toEqual(await scoresWith(10));
});
