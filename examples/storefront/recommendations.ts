/** All that the shop does with rec. */
import type { Dataset, Items } from '@rec/data';
import { openSite, type Site } from '@rec/site';
import type { Order, Product, Session, Shelves } from './types';

const SHELVES = {
  home: ['again', 'new', 'trending'],
  product: ['with', 'similar'],
  cart: ['with', 'again'],
  checkout: ['again', 'new'],
} as const;

export class Recommendations {
  private constructor(
    readonly site: Site,
    private readonly where?: { stock: { min: number } },
  ) {}

  static async open(database: string, orders: Dataset, products?: Items): Promise<Recommendations> {
    const site = await openSite(database);
    await site.importEvents(orders); // importing twice stores nothing twice
    if (products) await site.setItems(products, { replace: true });
    if ((await site.versions()).length === 0) await site.train();
    return new Recommendations(site, products?.attributes?.stock && { stock: { min: 1 } });
  }

  shelves(page: keyof typeof SHELVES, { user, visitor, cart }: Session, item?: string): Promise<Shelves> {
    const shelves = SHELVES[page].map((kind) => ({ kind, k: 6 }));
    return this.site.page({ user, visitor, item, cart: [...cart.keys()], where: this.where, shelves });
  }

  /** For a view or a change of the cart. `list` is the id of the shelves on which the item was clicked. */
  async noticed(event: string, { user, visitor }: Session, item: string, list?: string): Promise<void> {
    await this.site.track({ event, user, visitor, item, list });
  }

  /** With these ids, an order that is sent twice counts once. */
  async ordered({ user, visitor }: Session, { id: basket, lines }: Order): Promise<void> {
    await this.site.track(lines.map((line) => ({ id: `${basket} ${line.item}`, user, visitor, basket, ...line })));
  }

  async stockChanged(products: Product[]): Promise<void> {
    await this.site.setItems(products.map(({ item, stock }) => ({ item, stock })));
  }
}
