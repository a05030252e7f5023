import { html, type Html } from './html';
import { picture } from './picture';
import type { Order, Product, Session, Shelves } from './types';

export type Catalogue = Map<string, Product>;

const HEADINGS: Record<string, string> = {
  again: 'Buy it again',
  new: 'Something new for you',
  trending: 'Popular this week',
  with: 'Goes well with this',
  similar: 'Or try instead',
};

const money = (amount?: number): string | undefined => amount?.toFixed(2);
const isSoldOut = ({ stock }: Product): boolean => stock !== undefined && stock < 1;

function link({ item }: Product, list?: string): string {
  return `/product?${new URLSearchParams({ item, ...(list && { list }) })}`;
}

function addButton(product: Product, text: string, list?: string): Html {
  if (isSoldOut(product)) return html`<span class="muted">Sold out</span>`;
  return html`<form method="post" action="/cart">
    <input type="hidden" name="item" value="${product.item}" />
    <input type="hidden" name="list" value="${list}" />
    <button aria-label="Add ${product.title} to the cart">${text}</button>
  </form>`;
}

function grid(products: Product[], list?: string): Html {
  const card = (product: Product): Html =>
    html`<li>
      <a href="${link(product, list)}">${picture(product)}<span class="title">${product.title}</span></a>
      <div class="buy"><span>${money(product.price)}</span>${addButton(product, 'Add', list)}</div>
    </li>`;
  return html`<ul class="grid">
    ${products.map(card)}
  </ul>`;
}

/** An empty shelf is left out. */
export function shelves(catalogue: Catalogue, { list, shelves: all }: Shelves): Html {
  const shelf = ({ kind, items }: Shelves['shelves'][number]): Html | false => {
    const products = items.flatMap(({ item }) => catalogue.get(String(item)) ?? []);
    if (products.length === 0) return false;
    return html`<section class="shelf" id="${kind}">
      <h2>${HEADINGS[kind]}</h2>
      ${grid(products, list)}
    </section>`;
  };
  return html`${all.map(shelf)}`;
}

export function home({ user }: Session, categories: string[]): Html {
  const chip = (name: string): Html => html`<a href="/search?${String(new URLSearchParams({ q: name }))}">${name}</a>`;
  return html`<section class="hero">
    <h1>${user ? html`Welcome back, <bdi>${user}</bdi>.` : 'Good things, picked for you.'}</h1>
    <p>
      The shelves follow what you look at and buy. ${!user && html`<a href="/login">Log in</a> to see a customer's.`}
    </p>
    <nav aria-label="Categories">${categories.map(chip)}</nav>
  </section>`;
}

export function found(query: string, products: Product[]): Html {
  return html`<h1>${query || 'All products'}</h1>
    ${products.length > 0 ? grid(products) : html`<p>Nothing matches.</p>`}`;
}

export function product(shown: Product, list?: string): Html {
  const { title, category, price, stock } = shown;
  return html`<section class="product">
    ${picture(shown)}
    <div>
      <p class="muted">${category}</p>
      <h1>${title}</h1>
      <p class="price">${money(price)}</p>
      ${addButton(shown, 'Add to the cart', list)}
      <p class="muted">${stock !== undefined && stock > 0 && `${stock} in stock`}</p>
    </div>
  </section>`;
}

function lines(catalogue: Catalogue, order: Order, canRemove: boolean): Html {
  const line = ({ item, quantity, value }: Order['lines'][number]): Html => {
    const own = catalogue.get(item)!;
    const remove = html`<form method="post" action="/cart/remove">
      <button class="plain" name="item" value="${item}" aria-label="Remove ${own.title}">Remove</button>
    </form>`;
    return html`<li>
      ${picture(own)}<a class="title" href="${link(own)}">${quantity} × ${own.title}</a> ${canRemove && remove}<span
        >${money(value)}</span
      >
    </li>`;
  };
  const total = order.lines.reduce((sum, { value = NaN }) => sum + value, 0);
  return html`<ul class="lines">
    ${order.lines.map(line)} ${!Number.isNaN(total) && html`<li class="total">Total <span>${money(total)}</span></li>`}
  </ul>`;
}

const panel = (heading: string, body: Html): Html =>
  html`<section class="panel">
    <h1>${heading}</h1>
    ${body}
  </section>`;

export const notice = (heading: string, text: string): Html =>
  panel(
    heading,
    html`<p>${text}</p>
      <a class="button" href="/">Keep shopping</a>`,
  );

export function cart(catalogue: Catalogue, order: Order): Html {
  if (order.lines.length === 0) return notice('Your cart', 'It is empty.');
  return panel('Your cart', html`${lines(catalogue, order, true)}<a class="button" href="/checkout">Check out</a>`);
}

export function checkout(catalogue: Catalogue, order: Order): Html {
  return panel(
    'Checkout',
    html`${lines(catalogue, order, false)}
      <form method="post" action="/checkout"><button name="order" value="${order.id}">Place the order</button></form>
      <p class="muted">This is an example: nothing is paid for or sent.</p>`,
  );
}

export function login(example: string): Html {
  return panel(
    'Log in',
    html`<form method="post" action="/login">
      <label>Customer id <input name="user" value="${example}" required maxlength="200" autocapitalize="off" /></label>
      <p class="muted">This example has no passwords. Take an id from the orders, or make up a new one.</p>
      <button>Log in</button>
    </form>`,
  );
}

export function layout({ user, cart: items }: Session, title: string, ...main: Html[]): string {
  const count = [...items.values()].reduce((sum, quantity) => sum + quantity, 0);
  const account = user
    ? html`<form method="post" action="/logout"><button class="plain">Log out</button></form>`
    : html`<a href="/login">Log in</a>`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · The Corner Shop</title>
        <link rel="icon" href="data:," />
        <link rel="stylesheet" href="/style.css" />
      </head>
      <body>
        <header>
          <a class="brand" href="/">The Corner Shop</a>
          <form action="/search" role="search">
            <input name="q" type="search" placeholder="Search" aria-label="Search" />
          </form>
          ${account}<a class="button" href="/cart">Cart · ${count}</a>
        </header>
        <main>${main}</main>
        <footer>An example for rec. <a href="/rec/">The console</a> shows its events, models and experiments.</footer>
      </body>
    </html>`.text;
}
