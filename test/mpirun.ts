import { spawn, spawnSync } from 'node:child_process';

const found = /Open ?(MPI|RTE)/.test(spawnSync('mpirun', ['--version'], { encoding: 'utf8' }).stdout ?? '');

/** Without Open MPI, the suite shows as skipped. */
export const describeWithMpi = found ? describe : describe.skip;

const ENVIRONMENT = {
  ...{ OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' },
  // A waiting rank would otherwise spin on a processor that other tests need.
  OMPI_MCA_mpi_yield_when_idle: '1',
  ...{ OMPI_MCA_pml: 'ob1', OMPI_MCA_btl: 'self,vader' },
};
const HANG_SECONDS = 100;
const HANG_STATUS = 110; // ETIMEDOUT

/** Runs Node on some ranks, or with 0 without mpirun. A job that hangs is rejected. `watch` sees standard error grow. */
export function mpirun(ranks, args, { cwd = undefined, watch = undefined, program: ranked = process.execPath } = {}) {
  const launcher = [
    'mpirun',
    '--oversubscribe',
    '--bind-to',
    'none',
    '--timeout',
    `${HANG_SECONDS}`,
    '-np',
    `${ranks}`,
  ];
  const [program, ...words] = [...(ranks > 0 ? launcher : []), ranked, ...args];
  const child = spawn(program, words, {
    cwd,
    env: { ...process.env, ...ENVIRONMENT },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const result = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (result.out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => {
    result.err += text;
    watch?.(result.err, child);
  });
  return new Promise((resolve, reject) =>
    child.on('close', (status) =>
      status === HANG_STATUS ? reject(new Error(`The job hung.\n${result.err}`)) : resolve({ ...result, status }),
    ),
  );
}
