import type { AsyncLocalStorage } from 'node:async_hooks';
import { ALONE, type Ranks } from '../ranks';
import type { Mpi } from './mpi';
import { failureAmong, failureOf, obstacleAmong, rollCall } from './roll-call';

/** Holds the section that the running code is in, or 'alone' inside a task that one rank does by itself. */
export type Context = AsyncLocalStorage<Section | 'alone'>;

/** A stretch of work that all ranks enter together and leave together, whether it succeeds or fails. */
export class Section implements Ranks {
  readonly rank: number;
  readonly size: number;
  /** What a roll call brought to light. All ranks know of it already. */
  private obstacle?: Error;
  private ended = false;
  /** Calls that overlap, as in Promise.all, take turns: each rank could interleave them differently. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly mpi: Mpi,
    private readonly context: Context,
    private readonly outer?: Section,
  ) {
    ({ rank: this.rank, size: this.size } = mpi);
  }

  gather<T>(topic: string, value: T): T[] {
    if (this.obstacle) throw this.obstacle;
    const answers = rollCall(this.mpi, { topic, value });
    const obstacle = obstacleAmong(answers);
    if (!obstacle) return answers.map((answer) => answer.value!);
    if (this.outer) this.obstacle = obstacle;
    throw obstacle;
  }

  sum(topic: string, values: Float32Array): void {
    this.gather(`${topic} (${values.length} numbers)`, undefined);
    this.mpi.allReduce(values);
  }

  broadcast(topic: string, bytes?: Uint8Array): Uint8Array | undefined {
    const [length] = this.gather(topic, bytes?.length);
    if (length === undefined) return undefined;
    const shared = this.rank === 0 ? bytes! : new Uint8Array(length);
    this.mpi.broadcast(shared);
    return shared;
  }

  agree(facts: Record<string, unknown>): void {
    const [first, ...others] = this.gather('the comparison of data and options', facts);
    const show = (value: unknown): string => JSON.stringify(value) ?? 'not set';
    others.forEach((other, i) => {
      const differences = Object.keys({ ...first, ...other })
        .filter((name) => show(first[name]) !== show(other[name]))
        .map((name) => `${name} is ${show(first[name])} on rank 0 and ${show(other[name])} on rank ${i + 1}`);
      if (differences.length > 0)
        throw new Error(`Every rank needs the same data and options, but ${differences.join('; ')}.`);
    });
  }

  async spread<T>(tasks: readonly (() => Promise<T>)[]): Promise<T[]> {
    const own = tasks.filter((_, i) => i % this.size === this.rank);
    const results = await this.context.run('alone', () => ALONE.spread(own));
    const all = this.gather(`the results of ${tasks.length} tasks`, results);
    return tasks.map((_, i) => all[i % this.size][Math.floor(i / this.size)]);
  }

  /** Runs `work` in a section inside this one. If it throws on one rank, it throws on all. */
  enter<T>(work: (ranks: Ranks) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.inTurn(async (outer) => {
      outer.gather('the start of shared work', undefined);
      const section = new Section(this.mpi, this.context, outer);
      try {
        const result = await this.context.run(section, work, section);
        section.gather('the end of shared work', undefined);
        return result;
      } catch (error) {
        if (section.obstacle) throw error;
        const aborted = (signal?.aborted && error === signal.reason) || (error as Error)?.name === 'AbortError';
        const answers = rollCall(this.mpi, failureOf(error, { aborted }));
        throw (aborted && failureAmong(answers)) || error;
      } finally {
        section.ended = true;
      }
    });
  }

  /** Of the ranks that ask for `name` now, the lowest writes, and the others wait for it. Not all need to ask. */
  writeOnce(name: string, write: () => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      const asked = rollCall(this.mpi, { topic: 'a save', value: name, optional: true });
      const writer = asked.findIndex(({ optional, value }) => optional && value === name);
      const [outcome] = await Promise.allSettled([writer === this.rank && write()]);
      const failure = outcome.status === 'rejected' ? failureOf(outcome.reason).failure : undefined;
      const answers = rollCall(this.mpi, { topic: 'the end of a save', failure, optional: true });
      if (outcome.status === 'rejected') throw outcome.reason;
      if (answers[writer].failure) throw new Error(`Rank ${writer} failed: ${answers[writer].failure.message}`);
    });
  }

  /** A timer may outlive the section that set it. */
  private inTurn<T>(work: (section: Section) => Promise<T>): Promise<T> {
    if (this.ended) return this.outer!.inTurn(work);
    const result = this.queue.then(() => work(this));
    this.queue = result.catch(() => {});
    return result;
  }
}
