import {
  catalogueCoverage,
  categoryDiversity,
  headItems,
  lengthGroups,
  listOverlap,
  novelty,
  popularityBias,
} from '@rec/metrics';

test('the head starts at the interpolated 80th percentile', () => {
  expect(headItems([1, 50, 3, 4, 2])).toEqual([false, true, false, false, false]); // 13.2
  expect(headItems([1, 2, 3, 4, 5, 6])).toEqual([false, false, false, false, true, true]); // exactly 5
  expect(() => headItems([])).toThrow('not empty');
});

test('length groups include their upper bound, and ties can empty one', () => {
  expect(lengthGroups([6, 5, 4, 3, 2, 1])).toEqual([4, 3, 2, 1, 0, 0]);
  expect(lengthGroups([5, 5, 5, 5, 7, 90])).toEqual([0, 0, 0, 0, 3, 4]);
});

test('what lists are like', () => {
  const lists = [
    [1, 2],
    ['2', 3],
  ];
  const counts = { 1: 8, 2: 4, 3: 2, 4: 2 };
  expect(catalogueCoverage(lists, 4)).toBe(0.75);
  expect(() => catalogueCoverage(lists, 2)).toThrow('3 different items');
  expect(categoryDiversity(lists, (item) => ({ 1: ['a', 'b'], 2: ['b'], 3: [] })[item])).toBe(1.5);
  expect(novelty(lists, (item) => counts[item] / 16)).toBe((1 + 2 + 2 + 3) / 4);
  expect(popularityBias(lists, [[2], [4]], (item) => counts[item])).toBe(4.5 / 3);
  expect(listOverlap([...lists, [4, 5]])).toBeCloseTo(1 / 6);
});
