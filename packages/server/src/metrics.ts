import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { LiveModel } from './live-model';
import type { WorkQueue } from './queue';
import { declaredPath } from './route';

const LATENCY_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

/** The figures for Prometheus. They have a registry of their own, so they never clash with an application's. */
export class Metrics {
  readonly registry = new Registry();
  private lists = 0;
  private fallbacks = 0;

  constructor(app: FastifyInstance, live: LiveModel, queue: WorkQueue) {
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

    this.counter('rec_lists_total', 'Lists that /recommend gave.', () => this.lists);
    this.counter(
      'rec_fallbacks_total',
      'Those of them for a history and cart with no known item.',
      () => this.fallbacks,
    );
    this.gauge('rec_fallback_ratio', 'Their share, since the start.', () => this.fallbacks / (this.lists || 1));
    this.gauge(
      'rec_model_age_seconds',
      'Since its file was written.',
      () => (Date.now() - live.served.writtenAt) / 1000,
    );
    this.gauge('rec_model_items', 'The size of the catalogue.', () => live.served.size);
    this.counter('rec_reloads_total', 'Changes of a file that went into service.', () => live.reloads.ok);
    this.counter('rec_reload_failures_total', 'Files that were refused.', () => live.reloads.failed);
    this.gauge('rec_queue_length', 'Requests that wait for the model.', () => queue.length);
    this.gauge('process_resident_memory_bytes', 'Resident memory of the process.', () => process.memoryUsage.rss());
  }

  countList(isFallback: boolean): void {
    this.lists++;
    if (isFallback) this.fallbacks++;
  }

  private gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect: () => gauge.set(read()) });
  }

  private counter(name: string, help: string, read: () => number): void {
    const collect = (): void => {
      counter.reset();
      counter.inc(read());
    };
    const counter = new Counter({ name, help, registers: [this.registry], collect });
  }
}
