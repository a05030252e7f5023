import { AsyncLocalStorage } from 'node:async_hooks';
import { isMainThread } from 'node:worker_threads';
import { ALONE, type Ranks } from '../ranks';
import { launch } from './launch';
import { startMpi } from './mpi';
import { leave } from './roll-call';
import { Section, type Context } from './section';

interface Job {
  context: Context;
  outermost: Section;
}

/** A process can join only once, though it may hold both the ESM and the CommonJS build. */
const JOB = Symbol.for('rec.mpiJob');
const shared = globalThis as { [JOB]?: Job };
let warned = false;

/** Whether this thread is a rank, with a warning where the user is likely to expect one in vain. */
function isRank(): boolean {
  if (process.env.REC_MPI === '0') return false;
  const several = launch().size > 1;
  if (several && isMainThread) return true;
  const reason = several
    ? 'only the main thread can use MPI'
    : Number(process.env.PMI_SIZE) > 1 && "it was not started by Open MPI's mpirun";
  if (reason && !warned) console.warn(`rec: each process works by itself, since ${reason}. REC_MPI=0 says so.`);
  warned ||= Boolean(reason);
  return false;
}

/** Each task would otherwise train a model of its own, and all would write the same file. */
function unjoinedTasks(size: number): Error {
  return new Error(
    `srun started ${size} tasks, which cannot reach each other. Start them with srun --mpi=pmix or with mpirun, ` +
      'or start one with srun --ntasks=1. To let each work by itself, set REC_MPI=0.',
  );
}

function join(): Job {
  const { launcher, size } = launch();
  // Without PMIx, Open MPI 4 would end the process, and Open MPI 5 would make a job of each task.
  if (launcher === 'srun' && process.env.PMIX_RANK === undefined) throw unjoinedTasks(size);
  const mpi = startMpi();
  if (launcher === 'srun' && mpi.size !== size) throw unjoinedTasks(size);
  const context = new AsyncLocalStorage() as Context;
  process.env.REC_MPI = '0'; // a child process inherits the launcher's variables, but is no rank
  // When a rank exits without leaving, mpirun ends the whole job with its status.
  process.on('exit', (status) => status === 0 && leave(mpi));
  return { context, outermost: new Section(mpi, context) };
}

function currentSection(): Section | undefined {
  const section = shared[JOB]?.context.getStore() ?? shared[JOB]?.outermost;
  return section === 'alone' ? undefined : section;
}

/**
 * Runs `work` together with the other ranks, if mpirun or srun started any: an error on one is thrown on all, and an abort by
 * `signal` as an AbortError. Otherwise there is one rank, and MPI is never loaded.
 */
export async function withRanks<T>(work: (ranks: Ranks) => Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!shared[JOB] && isRank()) shared[JOB] = join();
  return currentSection()?.enter(work, signal) ?? work(ALONE);
}

/** Once the ranks have worked together, only the first of those that save under one name writes. */
export function writeOnce(name: string, write: () => Promise<void>): Promise<void> {
  return currentSection()?.writeOnce(name, write) ?? write();
}
