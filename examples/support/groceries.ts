import { Random } from '@rec/tensor-core';

export const AISLES = {
  Italian: ['spaghetti', 'tomatoes', 'garlic', 'basil', 'parmesan'],
  Mexican: ['tortillas', 'black beans', 'avocado', 'salsa', 'lime'],
  Baking: ['flour', 'sugar', 'eggs', 'butter', 'vanilla'],
  Thai: ['rice', 'chicken', 'curry paste', 'coconut milk', 'coriander'],
  Sandwiches: ['bread', 'cheddar', 'ham', 'mustard', 'pickles'],
  Cereals: ['oats', 'milk', 'bananas', 'honey', 'yoghurt'],
  Chinese: ['noodles', 'tofu', 'soy sauce', 'ginger', 'spring onions'],
  Salads: ['lettuce', 'cucumber', 'feta', 'olives', 'olive oil'],
  Fish: ['salmon', 'potatoes', 'dill', 'lemons', 'green beans'],
  Barbecue: ['burger buns', 'minced beef', 'onions', 'ketchup', 'cola'],
  Soups: ['lentils', 'carrots', 'celery', 'stock cubes', 'cumin'],
  Breakfast: ['coffee', 'croissants', 'jam', 'orange juice', 'strawberries'],
};
const MEALS = Object.values(AISLES);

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

/** The same shop's orders, as CSV. Each customer comes weekly for one of their two favourite meals, or for another. */
export function groceryOrders(customers = 250): string {
  const { uniform } = new Random(1);
  const pick = <T>(list: T[]): T => list[Math.floor(uniform() * list.length)];
  const lines = ['customer,order_id,product,date'];
  for (let customer = 1; customer <= customers; customer++) {
    const favourites = [pick(MEALS), pick(MEALS)];
    for (let week = 0; week < 5; week++) {
      const date = new Date(Date.UTC(2026, 0, 1 + (customer % 7) + 7 * week)).toISOString();
      const meal = pick(uniform() < 0.75 ? favourites : MEALS);
      for (const product of new Set([...meal.filter(() => uniform() < 0.8), pick(MEALS.flat())]))
        lines.push(`c${customer},${customer}-${week},${product},${date}`);
    }
  }
  return `${lines.join('\n')}\n`;
}

/** The same shop's products, as CSV. The things for one meal share a category. */
export function groceryProducts(): string {
  const lines = Object.entries(AISLES).flatMap(([category, products]) =>
    products.map((product) => `${product},${product[0].toUpperCase()}${product.slice(1)},${category}`),
  );
  return `product,title,category\n${lines.join('\n')}\n`;
}
