// How many cores and how much memory this process may use, a container's limits included.
import { readFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ElpError } from './errors';

function readWords(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').trim().split(/\s+/);
  } catch {
    return []; // No such file: this limit does not exist here.
  }
}

/** The folders of this process's control group and all its ancestors, for cgroup v2 and for v1's `controller`. */
function controlGroups(root: string, controller: string): string[] {
  const folders: string[] = [];
  for (const line of readWords(path.join(root, 'proc/self/cgroup'))) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (controllers !== '' && !controllers?.split(',').includes(controller)) continue;
    const mount = path.join(root, 'sys/fs/cgroup', controllers && controller);
    for (let folder = group; folder !== '/'; folder = path.posix.dirname(folder))
      folders.push(path.join(mount, folder));
    folders.push(mount);
  }
  return folders;
}

const tightest = (limits: number[]): number => Math.min(...limits.filter((limit) => limit > 0));

/** The container's CPU quota in cores, or Infinity. */
export function containerCores(root: string = '/'): number {
  const quotas = controlGroups(root, 'cpu').map((folder) => {
    const files = ['cpu.max', 'cpu.cfs_quota_us', 'cpu.cfs_period_us'];
    const [quota, period] = files.flatMap((file) => readWords(path.join(folder, file)));
    return Number(quota) / Number(period);
  });
  return tightest(quotas);
}

/** The number that follows `name` among a file's words, or NaN. */
const valueAfter = (words: string[], name: string): number =>
  words.includes(name) ? Number(words[words.indexOf(name) + 1]) : NaN;

/** The names, in cgroup v2 and v1, of a group's memory limit, its use, and the caches that Linux can reclaim. */
const MEMORY_FILES = [
  { limit: 'memory.max', use: 'memory.current', caches: ['active_file', 'inactive_file', 'slab_reclaimable'] },
  {
    limit: 'memory.limit_in_bytes',
    use: 'memory.usage_in_bytes',
    caches: ['total_active_file', 'total_inactive_file'],
  },
];

/** The bytes that the container has left, or Infinity. `ownUse` stands in where a group does not tell its use. */
export function containerMemory(root: string = '/', ownUse: number = 0): number {
  const left = controlGroups(root, 'memory').flatMap((folder) =>
    MEMORY_FILES.map((files) => {
      const read = (file: string): string[] => readWords(path.join(folder, file));
      const limit = Number(read(files.limit)[0]);
      // cgroup v1 spells "no limit" as a number near 2⁶³.
      if (!(limit < 2 ** 62)) return Infinity;
      const statistics = read('memory.stat');
      const caches = files.caches.reduce((sum, name) => sum + (valueAfter(statistics, name) || 0), 0);
      return limit - Math.max(0, Number(read(files.use)[0] ?? ownUse) - caches);
    }),
  );
  return Math.max(0, Math.min(...left));
}

/** The bytes left under `ulimit -v` and `ulimit -d`, or Infinity. */
function addressSpaceLeft(): number {
  const limits = readWords('/proc/self/limits').join(' ');
  const left = Object.entries({ 'address space': 'VmSize:', 'data size': 'VmData:' }).map(([name, field]) => {
    const limit = new RegExp(`Max ${name} (\\d+)`).exec(limits)?.[1];
    return limit ? Number(limit) - 1024 * (valueAfter(readWords('/proc/self/status'), field) || 0) : Infinity;
  });
  return Math.min(...left);
}

/** The cores that this process is bound to, as Linux lists them; empty elsewhere. */
export function allowedCores(): string {
  const status = readWords('/proc/self/status');
  return status[status.indexOf('Cpus_allowed_list:') + 1] ?? '';
}

let cores: number | undefined;

export function availableCores(): number {
  return (cores ??= Math.max(1, Math.min(os.availableParallelism(), Math.round(containerCores()))));
}

let memory = { bytes: 0, measuredAt: -Infinity };

/**
 * The bytes this process can still allocate. Measuring is slow next to a small solve, so it is done at most ten times a
 * second, and not at all while the last figure is 100 times `needed` or more.
 */
export function availableMemory(needed: number = Infinity): number {
  const now = performance.now();
  if (now - memory.measuredAt > 100 && 100 * needed > memory.bytes) {
    const used = process.memoryUsage.rss();
    // Only on Linux does the free figure count the caches that the system would give up.
    const free =
      process.platform === 'linux'
        ? Math.min(os.freemem(), containerMemory('/', used), addressSpaceLeft())
        : os.totalmem() - used;
    memory = { bytes: Math.max(0, free), measuredAt: now };
  }
  return memory.bytes;
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Runs `allocate`, which makes typed arrays of `bytes` in all. The system may refuse them though they seem to fit. */
export function withMemory<T>(bytes: number, what: string, allocate: () => T): T {
  requireMemory(bytes, what);
  try {
    return allocate();
  } catch (cause) {
    if ((cause as Error).name !== 'RangeError') throw cause;
    const message = `${what} needs ${formatBytes(bytes)} of memory, which the system refused`;
    throw new ElpError('ERR_ELP_TOO_LARGE', message, { cause });
  }
}

/** Refuses an allocation that cannot succeed, before it is tried. */
export function requireMemory(bytes: number, what: string): void {
  if (bytes < 2 ** 20 || bytes <= availableMemory()) return;
  const sizes = `${formatBytes(bytes)} of memory, but ${formatBytes(availableMemory())} is available`;
  throw new ElpError('ERR_ELP_TOO_LARGE', `${what} needs ${sizes}`);
}
