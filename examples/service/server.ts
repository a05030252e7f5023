/**
 * An application that mounts @rec/server and adds two routes of its own, to retrain in a worker thread. The plugin sees the
 * new model file and swaps it in without dropping a request. The two routes have no token, so it listens on loopback alone.
 *
 *   npx tsx examples/service/server.ts [EVENTS [ITEMS]] [--port 3000]
 */
import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { join } from 'node:path';
import { commandLine, temporaryFolder } from '../support/command-line';
import { trainInWorker } from './train-in-worker';

const { port, ...input } = commandLine({ port: 3000 });
const job = { ...input, modelFile: join(temporaryFolder(), 'model.safetensors') };

console.error('Training the first model.');
await trainInWorker(job);

const app = Fastify({ logger: { level: 'warn', stream: process.stderr } });
await app.register(recServer, { model: job.modelFile, items: job.itemsFile, guard: 'loopback' });

/** `error` is why the last training failed. The old model is then still in service. */
let status: { training: boolean; error?: string } = { training: false };

app.post('/retrain', async (_, reply) => {
  if (status.training) return reply.code(409).send({ message: 'A model is being trained already.' });
  status = { training: true };
  trainInWorker(job).then(
    () => (status = { training: false }),
    (error: Error) => (status = { training: false, error: error.message }),
  );
  return reply.code(202).send(status);
});

app.get('/status', async () => status);

console.log(`Listening on ${await app.listen({ port, host: '127.0.0.1' })}`);

// Answer the open requests, and do not wait for a training.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close(() => process.exit()));
