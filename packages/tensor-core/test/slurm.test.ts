// The variables are those that Slurm's src/common/env.c gives a batch script and the tasks of a step.
import { withRanks } from '@rec/tensor-core';
import { describeWithMpi, mpirun } from '../../../test/mpirun';
import { launch } from '../src/node/launch';

const BATCH_SCRIPT = { SLURM_JOB_ID: '7', SLURM_NTASKS: '7', SLURM_PROCID: '0', SLURM_TASKS_PER_NODE: '2(x3),1' };
const TASK = {
  ...BATCH_SCRIPT,
  SLURM_STEP_ID: '0',
  SLURM_STEP_NUM_TASKS: '7',
  SLURM_STEP_TASKS_PER_NODE: '2(x3),1',
  SLURM_NODEID: '2',
  SLURM_LOCALID: '1',
};

const startWith = (env) => jest.replaceProperty(process, 'env', env);
const sizeOfJob = () => withRanks(async ({ size }) => size);
afterEach(() => jest.restoreAllMocks());

test.each([
  ['a batch script', BATCH_SCRIPT],
  ['a step of one task', { ...TASK, SLURM_STEP_NUM_TASKS: '1' }],
  ['a task that is told to work by itself', { ...TASK, REC_MPI: '0' }],
  ["mpirun's one rank, below a daemon that srun started", { ...TASK, OMPI_COMM_WORLD_SIZE: '1' }],
])('%s works alone', async (_, env) => {
  startWith(env);
  expect(await sizeOfJob()).toBe(1);
});

test.each([
  ['plain srun', TASK],
  ['srun --mpi=pmi2', { ...TASK, PMI_SIZE: '7', PMI_RANK: '5' }],
])('the tasks of %s stop', async (_, env) => {
  startWith(env);
  await expect(sizeOfJob()).rejects.toThrow(/srun started 7 tasks.*--mpi=pmix/);
});

test.each([
  ['2', 2],
  ['3', 1],
])('machine %s has %i of the tasks', (machine, localSize) => {
  startWith({ ...TASK, SLURM_NODEID: machine });
  expect(launch()).toMatchObject({ size: 7, localRank: 1, localSize });
});

// mpirun supplies the PMIx server, and its own variables are hidden.
describeWithMpi('tasks that have PMIx', () => {
  const script = `require('@rec/tensor-core').withRanks(async (ranks) => console.log(ranks.gather('ranks', ranks.rank).join()))`;
  const asStepOf = (tasks) =>
    mpirun(2, ['-u', 'OMPI_COMM_WORLD_SIZE', `SLURM_STEP_NUM_TASKS=${tasks}`, process.execPath, '-e', script], {
      program: 'env',
    });

  test('join', async () => expect((await asStepOf(2)).out).toBe('0,1\n0,1\n'));

  test('stop if Open MPI finds fewer of them', async () => {
    expect((await asStepOf(3)).err).toContain('srun started 3 tasks');
  });
});
