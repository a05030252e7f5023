/** What Open MPI's mpirun, or Slurm's srun, tells a process through its environment. Reading it loads nothing. */
interface Launch {
  launcher?: 'mpirun' | 'srun';
  size: number;
  /** Among the ranks on this machine. */
  localRank: number;
  localSize: number;
}

/** Slurm lists the tasks of each machine, and shortens repeats: "2(x3),1" stands for 2, 2, 2, 1. */
function tasksOnMachine(list: string, machine: number): number {
  let end = 0;
  for (const [, tasks, repeats = 1] of list.matchAll(/(\d+)(?:\(x(\d+)\))?/g)) {
    end += Number(repeats);
    if (machine < end) return Number(tasks);
  }
  return 1;
}

export function launch(): Launch {
  const { env } = process;
  // mpirun comes first, since under Slurm it starts its own daemons with srun.
  if (env.OMPI_COMM_WORLD_SIZE) {
    return {
      launcher: 'mpirun',
      size: Number(env.OMPI_COMM_WORLD_SIZE) || 1,
      localRank: Number(env.OMPI_COMM_WORLD_LOCAL_RANK) || 0,
      localSize: Number(env.OMPI_COMM_WORLD_LOCAL_SIZE) || 1,
    };
  }
  // Only srun sets this. A batch script is one process, though its SLURM_NTASKS counts all that the job may start.
  if (env.SLURM_STEP_NUM_TASKS) {
    return {
      launcher: 'srun',
      size: Number(env.SLURM_STEP_NUM_TASKS) || 1,
      localRank: Number(env.SLURM_LOCALID) || 0,
      localSize: tasksOnMachine(env.SLURM_STEP_TASKS_PER_NODE ?? '', Number(env.SLURM_NODEID) || 0),
    };
  }
  return { size: 1, localRank: 0, localSize: 1 };
}
