import type { Site } from '@rec/site';
import type { Product } from './types';

const numberOr = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);

/** The products by id. A real shop has them in its own database; this one reads back what it has imported. */
export async function catalogueOf(site: Site): Promise<Map<string, Product>> {
  const model = (await site.serving()).model!;
  const retired = new Set(model.info().retired);
  const catalogue = new Map<string, Product>();
  for (const id of model.items.filter((own) => !retired.has(own))) {
    const item = String(id);
    const { category = [], price, stock } = model.attributes(id);
    catalogue.set(item, {
      item,
      title: model.title(id) ?? item,
      category: [category].flat().map(String).at(0),
      price: numberOr(price),
      stock: numberOr(stock),
    });
  }
  return catalogue;
}
