const { containerCores, containerMemory } = require('../../dist/base/machine');
const { withFiles } = require('../support/folders');

const limitsUnder = (files, ownUse) =>
  withFiles(files, (root) => [containerCores(root), containerMemory(root, ownUse)]);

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

describe("free memory is the limit less the whole group's use, without what the kernel can reclaim", () => {
  const OWN_USE = 50;

  test('in cgroup v2, where a sibling may have filled the parent', () => {
    const files = {
      'proc/self/cgroup': '0::/pod/app\n',
      'sys/fs/cgroup/pod/app/memory.max': '1000\n',
      'sys/fs/cgroup/pod/app/memory.current': '900\n',
      // `file` includes shared memory, which cannot be dropped.
      'sys/fs/cgroup/pod/app/memory.stat':
        'anon 500\nfile 380\nshmem 80\ninactive_file 200\nactive_file 100\nslab_reclaimable 20\n',
    };
    expect(limitsUnder(files, OWN_USE)[1]).toBe(420);
    const parent = (use) => ({ 'sys/fs/cgroup/pod/memory.max': '5000\n', 'sys/fs/cgroup/pod/memory.current': use });
    expect(limitsUnder({ ...files, ...parent('4900\n') }, OWN_USE)[1]).toBe(100);
    expect(limitsUnder({ ...files, ...parent('5001\n') }, OWN_USE)[1]).toBe(0);
  });

  test('in cgroup v1', () => {
    const files = {
      'proc/self/cgroup': '4:memory:/\n',
      'sys/fs/cgroup/memory/memory.limit_in_bytes': '1000\n',
      'sys/fs/cgroup/memory/memory.usage_in_bytes': '900\n',
      'sys/fs/cgroup/memory/memory.stat': 'inactive_file 1\ntotal_inactive_file 200\ntotal_active_file 100\n',
    };
    expect(limitsUnder(files, OWN_USE)[1]).toBe(400);
    const unlimited = { 'sys/fs/cgroup/memory/memory.limit_in_bytes': '9223372036854771712\n' };
    expect(limitsUnder({ ...files, ...unlimited }, OWN_USE)[1]).toBe(Infinity);
  });

  test("the process's own use stands in where the group's is hidden", () => {
    expect(limitsUnder({ 'proc/self/cgroup': '0::/\n', 'sys/fs/cgroup/memory.max': '1000\n' }, OWN_USE)[1]).toBe(950);
  });
});
