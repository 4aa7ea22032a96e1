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

/** The container's memory limit in bytes, or Infinity. */
export function containerMemory(root: string = '/'): number {
  const files = controlGroups(root, 'memory').flatMap((folder) =>
    ['memory.max', 'memory.limit_in_bytes'].map((file) => path.join(folder, file)),
  );
  return tightest(files.map((file) => Number(readWords(file)[0])));
}

let cores: number | undefined;

export function availableCores(): number {
  return (cores ??= Math.max(1, Math.min(os.availableParallelism(), Math.round(containerCores()))));
}

let memory = { bytes: 0, measuredAt: -Infinity };

/**
 * The bytes this process can still allocate. Small solves cannot pay for measuring it, so that is done at most ten
 * times a second, and not at all while the last figure is many times the most that is `needed`.
 */
export function availableMemory(needed: number = Infinity): number {
  const now = performance.now();
  if (now - memory.measuredAt > 100 && 100 * needed > memory.bytes) {
    const used = process.memoryUsage.rss();
    // Only on Linux does the free figure count the caches that the system would give up.
    const free = process.platform === 'linux' ? os.freemem() : os.totalmem() - used;
    memory = { bytes: Math.max(0, Math.min(free, containerMemory() - used)), measuredAt: now };
  }
  return memory.bytes;
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Refuses an allocation that cannot succeed, before it is tried. */
export function requireMemory(bytes: number, what: string): void {
  if (bytes < 2 ** 20 || bytes <= availableMemory()) return;
  const sizes = `${formatBytes(bytes)} of memory, but ${formatBytes(availableMemory())} is available`;
  throw new ElpError('ERR_ELP_TOO_LARGE', `${what} needs ${sizes}`);
}
