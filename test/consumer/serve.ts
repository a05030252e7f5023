// A user's server, for the model that train.ts saved. Fastify's types need Node's, which train.ts must do without.
import { serve } from '@rec/server';

async function main(): Promise<void> {
  const server = await serve({ model: 'shop.safetensors', port: 0, logger: false });
  const answer = await server.inject({ method: 'POST', url: '/recommend', body: { history: ['item3', 'item4'] } });
  const page = await server.inject('/');
  await server.close();
  console.log(JSON.stringify({ next: answer.json().items[0].item, page: page.statusCode }));
}

void main();
