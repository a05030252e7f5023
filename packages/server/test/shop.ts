// A small shop in a database. Training runs the built @rec/site in another process, so it needs `npm run build`.
import { openSite } from '@rec/site';
import { MARKUP, newFile } from './support';

const DAY_MS = 86_400_000;
export const ODD_ID = 'ann/<b>é?#%@example.com';

/** Over 60 days, each customer walks round a ring of 12 items, two items to an order. */
function orders(customers = 60) {
  return Array.from({ length: customers }, (_, customer) =>
    Array.from({ length: 8 }, (_, line) => ({
      user: customer === 0 ? ODD_ID : `c${customer}`,
      item: `i${(customer + line) % 12}`,
      basket: `${customer}-${line >> 1}`,
      time: new Date(Date.now() - (60 - (customer % 14) - 15 * (line >> 1)) * DAY_MS),
      value: 3,
    })),
  ).flat();
}

/** Item i costs i, and i6 is sold out. */
const PRODUCTS = Array.from({ length: 12 }, (_, i) => ({
  item: `i${i}`,
  title: i === 5 ? MARKUP : `Café no. ${i}`,
  price: i,
  stock: i === 6 ? 0 : 3,
}));

const sites = [];
afterAll(() => Promise.all(sites.map((site) => site.close())));

export async function emptySite() {
  sites.push(await openSite(newFile('db', '')));
  return sites.at(-1);
}

export async function shopSite() {
  const site = await emptySite();
  await site.track(orders());
  await site.setItems(PRODUCTS);
  return site;
}
