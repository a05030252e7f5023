import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { launcherProcessors } from '../src/node/affinity';
import { processorQuota, processorShare } from '../src/node/processors';

/** Calls `read` with a root folder that holds these files. */
function inRoot(files, read) {
  const root = mkdtempSync(join(tmpdir(), 'rec-system-'));
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const result = read(root);
  rmSync(root, { recursive: true });
  return result;
}

const V1 = '5:memory:/docker/1f\n4:cpu,cpuacct:/docker/1f\n';
const v1 = (quota) => ({ 'cpu,cpuacct/cpu.cfs_quota_us': `${quota}\n`, 'cpu,cpuacct/cpu.cfs_period_us': '100000\n' });

test.each([
  ['a container', '0::/\n', { 'cpu.max': '150000 100000\n' }, 1.5],
  ['no limit', '0::/\n', { 'cpu.max': 'max 100000\n' }, Infinity],
  [
    "a parent's tighter limit",
    '0::/pod/app\n',
    { 'pod/cpu.max': '200000 100000', 'pod/app/cpu.max': '400000 100000' },
    2,
  ],
  ["version 1, where the host's path is not mounted", V1, v1(300000), 3],
  ['version 1 without a limit', V1, v1(-1), Infinity],
  ['no control groups', '', {}, Infinity],
])('the processor quota of %s', (_, groups, files, expected) => {
  const limits = Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]);
  expect(inRoot([['proc/self/cgroup', groups], ...limits], processorQuota)).toBe(expected);
});

const status = (pid, name, parent, list) => [
  `proc/${pid}/status`,
  `Name:\t${name}\nPid:\t${pid}\nPPid:\t${parent}\nCpus_allowed:\tffff\nCpus_allowed_list:\t${list}\n`,
];

test.each([
  ['mpirun', 8],
  ['mpirun.openmpi', 8],
  ['orted', 8],
  ['prterun', 8],
  ['prted', 8],
  ['slurmstepd', undefined],
])('above npx, the processors of a launcher named %s are %s', (name, expected) => {
  const processes = [
    status('self', 'node', 30, '2'),
    status(30, 'npm exec rec', 20, '2'),
    status(20, name, 1, '0-3,6,8-10'),
    status(1, 'bash', 0, '0-15'),
  ];
  expect(inRoot(processes, launcherProcessors)).toBe(expected);
});

test.each([
  ['one process', { allowed: 16 }, 1, 16],
  ['one process under a quota', { allowed: 16, quota: 2.5 }, 1, 2],
  ['four unbound ranks', { allowed: 16, pool: 16 }, 4, 4],
  ['four ranks whose launcher is not found', { allowed: 16 }, 4, 4],
  ['two unbound ranks that were given half the machine', { allowed: 8, pool: 8 }, 2, 4],
  ['four ranks under one quota', { allowed: 16, pool: 16, quota: 8 }, 4, 2],
  ['two ranks bound to a core each', { allowed: 1, pool: 16 }, 2, 1],
  ['two ranks bound to a socket each', { allowed: 8, pool: 16 }, 2, 8],
  ['four ranks bound to two sockets', { allowed: 8, pool: 16 }, 4, 4],
  ['two ranks whose launcher is itself bound to one core', { allowed: 16, pool: 1 }, 2, 8],
  ['more ranks than processors', { allowed: 16, pool: 16 }, 32, 1],
])('on 16 processors, the share of %s', (_, processors, ranks, expected) => {
  expect(processorShare({ quota: Infinity, ...processors }, ranks)).toBe(expected);
});
