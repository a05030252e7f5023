import Fastify, { type FastifyInstance } from 'fastify';
import type { LiveModel } from './live-model';

interface Question {
  history: string[];
  k: number;
}

const QUESTION = {
  type: 'object',
  required: ['history'],
  additionalProperties: false,
  properties: {
    // Ids are strings, since a JSON number would lose the digits of a long one.
    history: { type: 'array', maxItems: 1000, items: { type: 'string', maxLength: 200 } },
    k: { type: 'integer', minimum: 1, maximum: 100, default: 10 },
  },
};

export function createApp(live: LiveModel): FastifyInstance {
  // By default Fastify would convert a value of the wrong type, and drop a misspelt field.
  const app = Fastify({ ajv: { customOptions: { coerceTypes: false, removeAdditional: false } } });

  app.post<{ Body: Question }>('/recommend', { schema: { body: QUESTION } }, async ({ body: { history, k } }) => {
    const { version } = live.status;
    const list = await live.model.recommend(history, { k });
    return { version, items: list.map((entry) => ({ ...entry, title: live.model.title(entry.item) })) };
  });

  app.post('/retrain', async (_, reply) => {
    if (live.status.training) return reply.code(409).send({ message: 'A model is being trained already.' });
    void live.retrain();
    return reply.code(202).send(live.status);
  });

  app.get('/status', async () => live.status);

  return app;
}
