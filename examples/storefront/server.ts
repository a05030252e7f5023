/**
 * A small shop on @rec/site, with rec's console at /rec/. recommendations.ts holds all that it does with rec.
 * Without --db, what it stores is gone when it ends.
 *
 *   npx tsx examples/storefront/server.ts [ORDERS [PRODUCTS]] [--db shop.db] [--port 3000]
 */
import { readInteractions, readItems } from '@rec/data';
import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { exitWithMessage, temporaryFolder } from '../support/command-line';
import { catalogueOf } from './catalogue';
import { generateShop } from './generated';
import { Recommendations } from './recommendations';
import { shop } from './shop';

process.on('uncaughtException', exitWithMessage);
const { values: flags, positionals: files } = parseArgs({
  allowPositionals: true,
  options: { db: { type: 'string' }, port: { type: 'string', default: '3000' } },
});
const folder = temporaryFolder();
if (files.length === 0) console.error('This shop is generated, not real. To use your own, name it: ORDERS [PRODUCTS].');
const [ordersFile, productsFile] = files.length > 0 ? files : generateShop(flags.db ? `${flags.db}-exports` : folder);

const items = productsFile ? await readItems(productsFile, { optionalAttributes: ['price', 'stock'] }) : undefined;
const orders = await readInteractions(ordersFile, { items });
console.error('Importing the orders, and training if there is no model yet.');
const recommendations = await Recommendations.open(flags.db ?? join(folder, 'shop.db'), orders, items);

const app = Fastify({ logger: { level: 'warn', stream: process.stderr }, forceCloseConnections: true });
app.addHook('onClose', () => recommendations.site.close());
await app.register(recServer, { site: recommendations.site, prefix: '/rec', guard: 'loopback' });
await app.register(shop, {
  catalogue: await catalogueOf(recommendations.site),
  recommendations,
  customer: String(orders.users.ids[0]),
});
console.log(`Listening on ${await app.listen({ port: Number(flags.port), host: '127.0.0.1' })}`);

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close(() => process.exit()));
