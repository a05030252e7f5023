/** What Open MPI's mpirun tells a process through its environment. Reading it loads nothing. */
export interface Launch {
  size: number;
  /** Among the ranks on this machine. */
  localRank: number;
  localSize: number;
  /** Whether mpirun tied the process to some of the processors. */
  bound: boolean;
}

export function launch(env: NodeJS.ProcessEnv = process.env): Launch {
  return {
    size: Number(env.OMPI_COMM_WORLD_SIZE) || 1,
    localRank: Number(env.OMPI_COMM_WORLD_LOCAL_RANK) || 0,
    localSize: Number(env.OMPI_COMM_WORLD_LOCAL_SIZE) || 1,
    bound: env.OMPI_MCA_orte_bound_at_launch === '1' || env.PRTE_MCA_prte_bound_at_launch === '1',
  };
}
