import { EASE, Trending } from '@rec/models';
import { inverseOf } from '../src/models/counting/inverse';
import { onProcessor } from '../src/models/counting/linear';
import { itemsOf, ring } from './support';

const DAY = 86_400;
const order = (user, day, ...items) => items.map((item) => ({ user, item, basket: `${day}`, time: 1.7e9 + DAY * day }));
const crowd = (name, count, day, ...items) =>
  Array.from({ length: count }, (_, index) => order(`${name}${index}`, day, ...items)).flat();
const scoresOf = (list) => Object.fromEntries(list.map(({ item, score }) => [item, score]));

async function fitted(Model, options, data) {
  const model = new Model(options);
  await model.fit(data);
  return model;
}

describe('Trending', () => {
  const EARLY = crowd('a', 12, 0, 'mitten');
  const LATE = [...crowd('b', 4, 10, 'hat'), ...crowd('a', 3, 20, 'mitten'), ...crowd('c', 6, 20, 'hat')];

  test('a person counts once, halved for each half-life since their latest purchase', async () => {
    const model = await fitted(Trending, { halfLife: 10 }, [...EARLY, ...LATE]);
    expect(scoresOf(await model.recommend([]))).toEqual({ hat: 4 / 2 + 6, mitten: 9 / 4 + 3 });
  });

  test('an update adds up to one count', async () => {
    const model = await fitted(Trending, { halfLife: 10 }, EARLY);
    await model.update([...EARLY, ...LATE], { since: 1.7e9 + 1 });
    expect(scoresOf(await model.recommend([]))).toEqual({ hat: 8, mitten: 5.25 });
  });
});

describe('EASE', () => {
  test('its weights are those of ridge regression, solved by hand', async () => {
    // Every row of X has two entries, so XᵀX is in proportion to [7 4 3; 4 4 0; 3 0 3], and λ adds 14 to its diagonal.
    const data = [...Array(4).fill(['a', 'b']), ...Array(3).fill(['a', 'c'])];
    const model = await fitted(EASE, { lambda: 3 }, data);
    // Predicting b from a and c solves [21 3; 3 17] w = [4 0], and c from a and b solves [21 4; 4 18] w = [3 0].
    expect(scoresOf(await model.recommend(['a']))).toEqual({
      b: expect.closeTo((4 * 17) / (21 * 17 - 9), 4),
      c: expect.closeTo((3 * 18) / (21 * 18 - 16), 4),
    });
  });

  test('it finds the neighbours on a ring, and only the most active items get weights', async () => {
    const data = ring({ users: 600, items: 80, length: 3 });
    const model = await fitted(EASE, {}, data);
    expect(itemsOf(await model.recommend(['i7'], { k: 2 })).sort()).toEqual(['i6', 'i8']);
    const few = await fitted(EASE, { maxItems: 1 }, data);
    expect(itemsOf(await few.similar('i7', { k: 3 }))).toEqual(
      itemsOf(await few.recommend([], { k: 3, exclude: ['i7'] })),
    );
  });

  test('of two items that go with the history, the trend favours the one that sells now', async () => {
    const data = [...crowd('a', 30, 0, 'soap', 'mitten'), ...crowd('b', 15, 40, 'soap', 'hat')];
    const first = async (trendPower) =>
      itemsOf(await (await fitted(EASE, { halfLife: 200, trendPower }, data)).recommend(['soap'], { k: 1 }));
    expect([await first(0), await first(1)]).toEqual([['mitten'], ['hat']]);
  });

  test('a pair that one person had gets no weight', async () => {
    const data = [...Array(5).fill(['a']), ...Array(4).fill(['b']), ...Array(9).fill(['c']), ['a', 'b']];
    expect(itemsOf(await (await fitted(EASE, {}, data)).similar('a'))).toEqual(['c', 'b']);
  });

  test('a matrix that is inverted by halves, times its inverse, is the identity', async () => {
    const size = 75;
    const at = (row, column) => row * size + column;
    const matrix = new Float32Array(size * size).map((_, i) => 0.8 ** Math.abs(Math.floor(i / size) - (i % size)));
    const inverse = await onProcessor({}, undefined, (workplace) => inverseOf(matrix, size, workplace));
    let worst = 0;
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) {
        let sum = -Number(row === column);
        for (let k = 0; k < size; k++) sum += matrix[at(row, k)] * inverse[at(k, column)];
        worst = Math.max(worst, Math.abs(sum));
      }
    }
    expect(worst).toBeLessThan(1e-4);
  });
});
