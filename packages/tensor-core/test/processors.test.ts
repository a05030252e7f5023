import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { launch } from '../src/node/launch';
import { processorQuota, processorShare } from '../src/node/processors';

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
  const root = mkdtempSync(join(tmpdir(), 'rec-cgroup-'));
  const all = [
    ['proc/self/cgroup', groups],
    ...Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]),
  ];
  for (const [path, text] of all) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const quota = processorQuota(root);
  rmSync(root, { recursive: true });
  expect(quota).toBe(expected);
});

test.each([
  ['one process', 16, Infinity, {}, 16],
  ['one process under a quota', 16, 2.5, {}, 2],
  ['four unbound ranks', 16, Infinity, { ranks: 4 }, 4],
  ['two unbound ranks that were given half the machine', 8, Infinity, { ranks: 2 }, 4],
  ['four ranks under one quota', 16, 8, { ranks: 4 }, 2],
  ['two ranks bound to a core each', 1, Infinity, { ranks: 2, bound: 1 }, 1],
  ['two ranks bound to a socket each', 8, Infinity, { ranks: 2, bound: 1 }, 8],
  ['four ranks bound to two sockets', 8, Infinity, { ranks: 4, bound: 1 }, 4],
  ['more ranks than processors', 16, Infinity, { ranks: 32 }, 1],
])('on 16 processors, the share of %s', (_, allowed, quota, { ranks, bound }, expected) => {
  const started = launch({ OMPI_COMM_WORLD_LOCAL_SIZE: `${ranks}`, OMPI_MCA_orte_bound_at_launch: `${bound}` });
  expect(processorShare({ allowed, machine: 16, quota }, started)).toBe(expected);
});
