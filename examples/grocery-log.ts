import { Random } from '@rec/tensor-core';

const MEALS = [
  ['spaghetti', 'tomatoes', 'garlic', 'basil', 'parmesan'],
  ['tortillas', 'black beans', 'avocado', 'salsa', 'lime'],
  ['flour', 'sugar', 'eggs', 'butter', 'vanilla'],
  ['rice', 'chicken', 'curry paste', 'coconut milk', 'coriander'],
  ['bread', 'cheddar', 'ham', 'mustard', 'pickles'],
  ['oats', 'milk', 'bananas', 'honey', 'yoghurt'],
  ['noodles', 'tofu', 'soy sauce', 'ginger', 'spring onions'],
  ['lettuce', 'cucumber', 'feta', 'olives', 'olive oil'],
  ['salmon', 'potatoes', 'dill', 'lemons', 'green beans'],
  ['burger buns', 'minced beef', 'onions', 'ketchup', 'cola'],
  ['lentils', 'carrots', 'celery', 'stock cubes', 'cumin'],
  ['coffee', 'croissants', 'jam', 'orange juice', 'strawberries'],
];

/** A made-up shop's log, as CSV. Each customer shops for a few meals, forgets some things and adds others on a whim. */
export function groceryLog(customers = 250): string {
  const { uniform } = new Random(1);
  const pick = <T>(list: T[]): T => list[Math.floor(uniform() * list.length)];
  const lines = ['customer,product,date'];
  for (let customer = 1; customer <= customers; customer++) {
    const meals = new Set([pick(MEALS), pick(MEALS), pick(MEALS)]);
    const products = [...meals]
      .flat()
      .flatMap((product) => (uniform() < 0.15 ? [] : uniform() < 0.1 ? [product, pick(MEALS.flat())] : [product]));
    products.forEach((product, i) =>
      lines.push(`c${customer},${product},${new Date(Date.UTC(2026, 0, 1 + (customer % 28), 9, i)).toISOString()}`),
    );
  }
  return `${lines.join('\n')}\n`;
}
