/**
 * A service that recommends while a worker thread retrains, and then swaps the model without dropping a request.
 * It has no authentication, so it listens on loopback unless told otherwise.
 *
 *   npx tsx examples/service/server.ts [EVENTS [ITEMS]] [--port 3000] [--host 127.0.0.1]
 */
import { commandLine } from '../support/command-line';
import { LiveModel } from './live-model';
import { createApp } from './routes';

const { port, host, ...input } = commandLine({ port: 3000, host: '127.0.0.1' });

console.error('Training the first model.');
const live = new LiveModel(input);
await live.retrain();
if (live.status.error) throw new Error(live.status.error);

const app = createApp(live);
console.log(`Listening on ${await app.listen({ port, host })}`);

// Answer the open requests, and do not wait for a training.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close(() => process.exit()));
