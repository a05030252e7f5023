import { withRanks } from '@rec/models';

/** For what needs doing once, such as writing a file. Under mpirun, every rank gets its result or its error. */
export function onFirstRank<T>(task: () => Promise<T>): Promise<T> {
  return withRanks(async (ranks) => (ranks.size > 1 ? (await ranks.spread([task]))[0] : task()));
}

export const isAlone = (): Promise<boolean> => withRanks(async ({ size }) => size === 1);
