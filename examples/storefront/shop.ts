/** The shop's own routes. Sessions and stock are kept in memory, where a real shop has its database. */
import cookies from '@fastify/cookie';
import forms from '@fastify/formbody';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { Html } from './html';
import * as pages from './pages';
import type { Recommendations } from './recommendations';
import type { Order, Session } from './types';

const MOST_FOUND = 48;
const MOST_CATEGORIES = 12;

type Fields = Record<string, string | undefined>;
/** Gives a page's title and parts, or the address to go to. */
type Handler = (session: Session, fields: Fields, reply: FastifyReply) => Promise<[string, ...Html[]] | string>;

export interface Shop {
  catalogue: pages.Catalogue;
  recommendations: Recommendations;
  /** An id to suggest at the login. */
  customer: string;
}

/** Anybody can log in as any customer, so only the shop's own pages on this machine get an answer. */
async function keepLocal({ hostname, method, headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
  const isForeign = method === 'POST' && /-site$/.test(headers['sec-fetch-site'] ?? '');
  if (isForeign || !['127.0.0.1', 'localhost'].includes(hostname)) await reply.code(403).send('This shop is local.');
}

export async function shop(app: FastifyInstance, { catalogue, recommendations, customer }: Shop): Promise<void> {
  await app.register(cookies);
  await app.register(forms, { parser: (text) => Object.fromEntries(new URLSearchParams(text)) });
  app.addHook('onRequest', keepLocal);
  const sessions = new Map<string, Session>();
  const products = [...catalogue.values()];
  const categories = [...new Set(products.flatMap(({ category }) => category ?? []))].slice(0, MOST_CATEGORIES);

  function newSession(reply: FastifyReply): Session {
    const session = { visitor: randomUUID(), cart: new Map() };
    sessions.set(session.visitor, session);
    reply.setCookie('visitor', session.visitor, { path: '/', httpOnly: true, sameSite: 'lax' });
    return session;
  }

  function on(method: 'GET' | 'POST', url: string, handle: Handler): void {
    const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
      const session = sessions.get(request.cookies.visitor ?? '') ?? newSession(reply);
      const page = await handle(session, (request.body ?? request.query) as Fields, reply);
      if (typeof page === 'string') return reply.redirect(page, 303);
      return reply.type('text/html; charset=utf-8').send(pages.layout(session, ...page));
    };
    app.route({ method, url, handler });
  }

  const shelves = async (...request: Parameters<Recommendations['shelves']>): Promise<Html> =>
    pages.shelves(catalogue, await recommendations.shelves(...request));
  /** A view that cannot be stored is no reason to fail a page. */
  const logFailure = (error: Error): void => app.log.warn(error.message);

  function orderOf({ cart }: Session, id: string = randomUUID()): Order {
    const lines = Array.from(cart, ([item, quantity]) => {
      const { price } = catalogue.get(item)!;
      return { item, quantity, value: price && price * quantity };
    });
    return { id, lines };
  }

  on('GET', '/', async (session) => ['Home', pages.home(session, categories), await shelves('home', session)]);

  on('GET', '/search', async (_, { q = '' }) => {
    const words = String(q).toLowerCase();
    const found = products.filter(({ title, category = '' }) => `${title} ${category}`.toLowerCase().includes(words));
    return ['Search', pages.found(q, found.slice(0, MOST_FOUND))];
  });

  on('GET', '/product', async (session, { item = '', list }, reply) => {
    const product = catalogue.get(item);
    if (!product) {
      reply.code(404);
      return ['Not found', pages.notice('Not found', 'We do not sell that.')];
    }
    await recommendations.noticed('view', session, item, list).catch(logFailure);
    return [product.title, pages.product(product, list), await shelves('product', session, item)];
  });

  on('GET', '/cart', async (session) => [
    'Cart',
    pages.cart(catalogue, orderOf(session)),
    await shelves('cart', session),
  ]);

  on('POST', '/cart', async (session, { item = '', list }) => {
    const product = catalogue.get(item);
    const quantity = (session.cart.get(item) ?? 0) + 1;
    if (!product || quantity > (product.stock ?? Infinity)) return '/cart';
    session.cart.set(item, quantity);
    await recommendations.noticed('cart', session, item, list || undefined).catch(logFailure);
    return '/cart';
  });

  on('POST', '/cart/remove', async (session, { item = '' }) => {
    if (session.cart.delete(item)) await recommendations.noticed('remove_from_cart', session, item).catch(logFailure);
    return '/cart';
  });

  on('GET', '/checkout', async (session) => {
    if (session.cart.size === 0) return '/cart';
    return ['Checkout', pages.checkout(catalogue, orderOf(session)), await shelves('checkout', session)];
  });

  on('POST', '/checkout', async (session, fields) => {
    const order = orderOf(session, fields.order);
    if (order.lines.length === 0) return '/cart';
    await recommendations.ordered(session, order);
    const counted = [...session.cart.keys()].map((item) => catalogue.get(item)!).filter(({ stock }) => stock);
    for (const product of counted) product.stock = Math.max(0, product.stock! - session.cart.get(product.item)!);
    session.cart.clear();
    if (counted.length > 0) await recommendations.stockChanged(counted);
    return '/thanks';
  });

  on('GET', '/thanks', async (session) => [
    'Thank you',
    pages.notice('Thank you', 'Your order is placed, and the shelves know of it already.'),
    await shelves('home', session),
  ]);

  on('GET', '/login', async () => ['Log in', pages.login(customer)]);

  on('POST', '/login', async (session, { user }) => {
    session.user = user?.trim().slice(0, 200) || undefined;
    return '/';
  });

  // Whoever uses this browser next is a new visitor, and does not get this customer's shelves.
  on('POST', '/logout', async (session, _, reply) => {
    sessions.delete(session.visitor);
    newSession(reply);
    return '/';
  });

  const style = await readFile(new URL('./style.css', import.meta.url));
  app.get('/style.css', (_, reply) => reply.type('text/css').send(style));
}
