/** What Open MPI's mpirun tells a process through its environment. Reading it loads nothing. */
interface Launch {
  size: number;
  /** Among the ranks on this machine. */
  localRank: number;
  localSize: number;
}

export function launch(): Launch {
  const { env } = process;
  return {
    size: Number(env.OMPI_COMM_WORLD_SIZE) || 1,
    localRank: Number(env.OMPI_COMM_WORLD_LOCAL_RANK) || 0,
    localSize: Number(env.OMPI_COMM_WORLD_LOCAL_SIZE) || 1,
  };
}
