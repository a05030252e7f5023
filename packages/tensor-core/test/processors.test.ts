import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { processorQuota } from '../src/node/processors';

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
