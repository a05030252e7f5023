import { setImmediate as nextTurn } from 'node:timers/promises';

/** How long the model works before the server looks for new requests, and the longest that it then goes on looking. */
const WORK_MS = 4;
const LOOK_MS = 1;

export class OverloadError extends Error {
  constructor() {
    super('The server has more requests than it can answer. Try again shortly.');
  }
}

/**
 * Runs jobs one at a time, and refuses those beyond a number that may wait.
 *
 * Scoring occupies the thread. If each request were scored as soon as it was read, the backlog would lie unseen in the
 * sockets, and nobody would ever be refused. So the queue pauses to let waiting requests be read and counted.
 */
export class WorkQueue {
  private readonly waiting: (() => Promise<void>)[] = [];
  private arrivals = 0;
  private draining?: Promise<void>;

  constructor(private readonly capacity: number) {}

  get length(): number {
    return this.waiting.length;
  }

  /** Throws an OverloadError if a job could not join now. */
  checkRoom(): void {
    if (this.waiting.length >= this.capacity) throw OVERLOAD;
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    this.checkRoom();
    this.arrivals++;
    return new Promise((resolve, reject) => {
      this.waiting.push(() => job().then(resolve, reject));
      this.draining ??= this.drain();
    });
  }

  /** Resolves once no job waits or runs. */
  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      await this.admitArrivals();
      const until = performance.now() + WORK_MS;
      do await this.waiting.shift()!();
      while (this.waiting.length > 0 && performance.now() < until);
    }
    this.draining = undefined;
  }

  /** Node accepts one connection in a turn of its event loop, and reads from it in the next. */
  private async admitArrivals(): Promise<void> {
    const until = performance.now() + LOOK_MS;
    let before: number;
    do {
      before = this.arrivals;
      await nextTurn();
      await nextTurn();
    } while (this.arrivals > before && performance.now() < until);
  }
}

/** One error serves every refusal, as capturing a stack each time would take from the work. */
const OVERLOAD = new OverloadError();
