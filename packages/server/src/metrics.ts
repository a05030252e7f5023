import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { addRoute, declaredPath, get } from './route';
import { TEXT } from './schemas/build';

const LATENCY_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];
const ANSWER = { description: 'The metrics.', content: { 'text/plain': { schema: TEXT } } };

/** The figures for Prometheus. They have a registry of their own, so they never clash with an application's. */
export class Metrics {
  private readonly registry = new Registry();

  constructor(app: FastifyInstance) {
    const registers = [this.registry];
    const requests = new Counter({
      name: 'rec_requests_total',
      help: 'Requests that were answered.',
      labelNames: ['route', 'status'],
      registers,
    });
    const latency = new Histogram({
      name: 'rec_request_duration_seconds',
      help: 'From reading a request to sending its answer, for those that succeeded.',
      labelNames: ['route'],
      buckets: LATENCY_BUCKETS,
      registers,
    });
    app.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
      const route = declaredPath(request);
      requests.inc({ route, status });
      if (status < 400) latency.observe({ route }, elapsedTime / 1000);
      done();
    });
    this.gauge('process_resident_memory_bytes', 'Resident memory of the process.', () => process.memoryUsage.rss());
  }

  addRoute(app: FastifyInstance): void {
    addRoute(app, get('metrics', 'Figures for Prometheus', ANSWER), async ({ reply }) => {
      const text = await this.registry.metrics();
      reply.type(this.registry.contentType);
      return text;
    });
  }

  gauge(name: string, help: string, read: () => number | Promise<number>): void {
    const collect = async (): Promise<void> => gauge.set(await read());
    const gauge = new Gauge({ name, help, registers: [this.registry], collect });
  }

  counter(name: string, help: string, read: () => number): void {
    const collect = (): void => {
      counter.reset();
      counter.inc(read());
    };
    const counter = new Counter({ name, help, registers: [this.registry], collect });
  }
}
