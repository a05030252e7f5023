import { show } from '@rec/data/internal/wording';
import type { Site, TrainOptions, TrainResult } from '@rec/site';
import { Cron } from 'croner';
import type { FastifyInstance } from 'fastify';
import { loggable } from './errors';

type Outcome = 'published' | 'refused' | 'skipped' | 'failed';

/** Trains a site, on request or by a schedule. Closing the server stops a training, which then publishes nothing. */
export class Trainer {
  readonly outcomes: Record<Outcome, number> = { published: 0, refused: 0, skipped: 0, failed: 0 };
  private readonly closing = new AbortController();

  constructor(
    private readonly app: FastifyInstance,
    private readonly site: Site,
  ) {
    const stopping = Object.assign(new Error('The server is stopping, and so did the training.'), {
      name: 'UnavailableError',
    });
    app.addHook('preClose', async () => this.closing.abort(stopping));
  }

  async train(options: TrainOptions = {}): Promise<TrainResult> {
    try {
      const result = await this.site.train({ ...options, signal: this.closing.signal });
      const outcome = result.skipped ? 'skipped' : result.published ? 'published' : 'refused';
      this.outcomes[outcome]++;
      this.app.log[outcome === 'refused' ? 'warn' : 'info'](
        { training: outcome, version: result.version },
        result.reason,
      );
      return result;
    } catch (error) {
      this.outcomes.failed++;
      throw error;
    }
  }

  /** Every process on one database may have the same schedule: the first to begin trains, and the others skip. */
  schedule(pattern: string): void {
    const job = parseSchedule(pattern);
    let due: Date | undefined;
    const onTime = async (): Promise<void> => {
      const unlessSince = due;
      due = job.nextRun() ?? undefined;
      await this.train({ unlessSince }).catch((error) => this.app.log.error(loggable(error), error.message));
    };
    this.app.addHook('onReady', async () => {
      due = job.nextRun() ?? undefined;
      job.schedule(onTime);
      this.app.log.info(`The next training is at ${due?.toISOString()}.`);
    });
    this.closing.signal.addEventListener('abort', () => job.stop());
  }
}

function parseSchedule(pattern: string): Cron {
  try {
    const job = new Cron(pattern, { unref: true });
    if (job.nextRun() === null) throw new Error('That time never comes.');
    return job;
  } catch (error) {
    throw new RangeError(
      `The schedule for training must be a cron pattern such as '0 3 * * *', not ${show(pattern)}. ${(error as Error).message}`,
    );
  }
}
