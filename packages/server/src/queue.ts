import { setImmediate as nextTurn } from 'node:timers/promises';

/** How long the queue goes on looking while more requests keep coming, and while more connections do. */
const LOOK_MS = 1;
const ACCEPT_MS = 50;
/** The model then works as long as that took, within these bounds, so that refusals cannot crowd out the work. */
const LEAST_WORK_MS = 4;
const MOST_WORK_MS = 16;
const MOST_IN_BATCH = 16;
/** How many batches may be under way, as they wait for a database or give the event loop turns. */
const MOST_RUNNING = 8;

/** One error serves every refusal, as capturing a stack each time would take from the work. */
export const OVERLOAD = new Error('The server has more requests than it can answer. Try again shortly.');

/** Gives an output for each input. */
export type BatchHandler<Input, Output> = (inputs: Input[]) => Promise<Output[]>;

interface Job {
  handler: BatchHandler<never, unknown>;
  input: unknown;
  resolve(output: unknown): void;
  reject(error: unknown): void;
}

/** If a batch fails, its jobs run again one by one, so that only the one at fault fails. */
async function runBatch(jobs: Job[]): Promise<void> {
  try {
    const outputs = await jobs[0].handler(jobs.map(({ input }) => input as never));
    jobs.forEach((job, index) => job.resolve(outputs[index]));
  } catch (error) {
    if (jobs.length === 1) jobs[0].reject(error);
    else for (const job of jobs) await runBatch([job]);
  }
}

/**
 * Starts jobs in their order, and refuses those beyond a number that may wait.
 *
 * Scoring occupies the thread. If each request were scored as soon as it was read, the backlog would lie unseen in the
 * sockets, and nobody would ever be refused. So the queue pauses to let waiting requests be read and counted.
 * A job that lets go of the thread does not hold up the next one.
 */
export class WorkQueue {
  private readonly waiting: Job[] = [];
  private readonly running = new Set<Promise<void>>();
  /** Jobs that wait or run. */
  private unfinished = 0;
  private draining?: Promise<void>;
  private connections = 0;

  constructor(private readonly capacity: number) {}

  get length(): number {
    return this.waiting.length;
  }

  get isFull(): boolean {
    return this.unfinished > this.capacity; // one of them has its turn, and the others wait
  }

  /** Rejects with OVERLOAD if the queue is full. */
  run<Output>(job: () => Promise<Output>): Promise<Output> {
    return this.runBatched(undefined, async () => [await job()]);
  }

  /** As `run`, but neighbours in the queue that have the same handler go to it together. None waits for a batch to fill. */
  runBatched<Input, Output>(input: Input, handler: BatchHandler<Input, Output>): Promise<Output> {
    if (this.isFull) return Promise.reject(OVERLOAD);
    return new Promise((resolve, reject) => {
      this.unfinished++;
      this.waiting.push({ handler, input, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  /** To be called when the server has accepted a connection. */
  noteConnection(): void {
    this.connections++;
  }

  /** Resolves once no job waits or runs. */
  async idle(): Promise<void> {
    await this.draining;
    await Promise.all(this.running);
  }

  private async drain(): Promise<void> {
    await nextTurn(); // the rest of the present turn, after which each turn reads the sockets
    while (this.waiting.length > 0) {
      const lookedMs = await this.admitArrivals();
      const until = performance.now() + Math.min(MOST_WORK_MS, Math.max(LEAST_WORK_MS, lookedMs));
      do await this.startBatch();
      while (this.waiting.length > 0 && performance.now() < until);
    }
    this.draining = undefined;
  }

  /** Resolves when the batch ends or lets go of the thread, and there is room for another. */
  private async startBatch(): Promise<void> {
    const jobs = this.takeBatch();
    const batch: Promise<void> = runBatch(jobs).then(() => {
      this.unfinished -= jobs.length;
      this.running.delete(batch);
    });
    this.running.add(batch);
    await Promise.race([batch, nextTurn()]);
    if (this.running.size === MOST_RUNNING) await Promise.race(this.running);
  }

  private takeBatch(): Job[] {
    let size = 1;
    while (size < MOST_IN_BATCH && this.waiting[size]?.handler === this.waiting[0].handler) size++;
    return this.waiting.splice(0, size);
  }

  /** Node accepts only one connection in a turn of its event loop, so a crowd of new ones needs many turns. */
  private async admitArrivals(): Promise<number> {
    const start = performance.now();
    for (;;) {
      const { connections, length } = this;
      await nextTurn();
      const elapsed = performance.now() - start;
      const moreConnections = this.connections > connections && elapsed < ACCEPT_MS;
      const moreRequests = this.length > length && elapsed < LOOK_MS;
      if (!moreConnections && !moreRequests) return elapsed;
    }
  }
}
