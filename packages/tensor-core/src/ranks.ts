/** The processes that mpirun or srun started. Every rank must make the same calls, in the same order. */
export interface Ranks {
  /** From 0. */
  readonly rank: number;
  readonly size: number;
  /** Every rank's value, in order of rank. `topic` says what it is, and must be the same on all. */
  gather<T>(topic: string, value: T): T[];
  /** Replaces the values by their sums over the ranks, in one all-reduce. */
  sum(topic: string, values: Float32Array): void;
  /** Rank 0's bytes, if it has any. */
  broadcast(topic: string, bytes?: Uint8Array): Uint8Array | undefined;
  /** Throws, naming the difference, unless all ranks give the same facts. */
  agree(facts: Record<string, unknown>): void;
  /**
   * Rank r does the tasks r, r + size and so on, one at a time, and all get every result. So a single task is done by
   * rank 0. A model that is trained or saved inside a task involves no other rank.
   */
  spread<T>(tasks: readonly (() => Promise<T>)[]): Promise<T[]>;
}

/** A process that works by itself. */
export const ALONE: Ranks = {
  rank: 0,
  size: 1,
  gather: (_, value) => [value],
  sum() {},
  broadcast: (_, bytes) => bytes,
  agree() {},
  async spread(tasks) {
    const results = [];
    for (const task of tasks) results.push(await task());
    return results;
  },
};
