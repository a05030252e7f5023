import type { Ranks } from '@rec/models';

/** Or under Slurm's srun. Read at the start, since joining the job changes the environment. */
export const UNDER_MPIRUN =
  Number(process.env.OMPI_COMM_WORLD_SIZE ?? process.env.SLURM_STEP_NUM_TASKS) > 1 && process.env.REC_MPI !== '0';

/** `withRanks`, which waits for tfjs to load. */
export async function together<T>(work: (ranks: Ranks) => Promise<T>): Promise<T> {
  return (await import('@rec/models')).withRanks(work);
}

/** For what needs doing once, such as checking or writing an output. Every rank gets its result or its error. */
export async function onFirstRank<T>(task: () => Promise<T>): Promise<T> {
  return UNDER_MPIRUN ? (await together((ranks) => ranks.spread([task])))[0] : task();
}
