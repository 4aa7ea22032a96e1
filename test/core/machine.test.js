const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { containerCores, containerMemory } = require('../../dist/machine');

function limitsUnder(files) {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-cgroup-'));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), text);
  }
  const limits = [containerCores(root), containerMemory(root)];
  fs.rmSync(root, { recursive: true });
  return limits;
}

test('cgroup v2: the tightest limit among the ancestors counts', () => {
  const files = {
    'proc/self/cgroup': '0::/pod/app\n',
    'sys/fs/cgroup/pod/cpu.max': '150000 100000\n',
    'sys/fs/cgroup/pod/app/cpu.max': 'max 100000\n',
    'sys/fs/cgroup/pod/memory.max': 'max\n',
    'sys/fs/cgroup/pod/app/memory.max': '536870912\n',
  };
  expect(limitsUnder(files)).toEqual([1.5, 2 ** 29]);
});

test("cgroup v1, with the container's group mounted at the top", () => {
  const files = {
    'proc/self/cgroup': '4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n',
    'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '400000\n',
    'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
    'sys/fs/cgroup/memory/memory.limit_in_bytes': '1000000\n',
  };
  expect(limitsUnder(files)).toEqual([4, 1e6]);
});

test('no quota, or no control groups at all, is no limit', () => {
  const quota = { 'sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n', 'sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' };
  expect(limitsUnder({ 'proc/self/cgroup': '1:cpu:/\n', ...quota })).toEqual([Infinity, Infinity]);
  expect(limitsUnder({})).toEqual([Infinity, Infinity]);
});
