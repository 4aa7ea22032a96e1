// Timing, and peak memory in a fresh process.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

export interface Timed<T> {
  seconds: number;
  value: T;
}

export async function timed<T>(work: () => T | Promise<T>): Promise<Timed<T>> {
  const start = performance.now();
  const value = await work();
  return { seconds: (performance.now() - start) / 1000, value };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export const geometricMean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));

/** The run with the median time. `check` sees every run's value, outside the timing. */
export async function medianRun<T>(
  repeats: number,
  work: () => T | Promise<T>,
  check?: (value: T) => void,
): Promise<Timed<T>> {
  const runs: Timed<T>[] = [];
  for (let k = 0; k < repeats; k++) {
    runs.push(await timed(work));
    check?.(runs[k].value);
  }
  return runs.sort((a, b) => a.seconds - b.seconds)[Math.floor(repeats / 2)];
}

/** The most memory this process has held, in bytes. */
export function peakMemory(): number {
  // On Linux, maxRSS starts from the parent's figure; VmHWM is this process's own.
  const own = process.platform === 'linux' && /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
  return 1024 * (own ? Number(own[1]) : process.resourceUsage().maxRSS);
}

/** Calls `task`, which `file` exports, in a new process. Its arguments and its result travel as JSON. */
export function inFreshProcess<Args extends unknown[], T>(
  file: string,
  task: (...args: Args) => Promise<T>,
  args: Args,
  flags: string[] = [],
): T {
  const call = `require(${JSON.stringify(file)}).${task.name}(...${JSON.stringify(args)})`;
  const script = `${call}.then((result) => console.log(JSON.stringify(result)))`;
  const output = execFileSync(process.execPath, ['--expose-gc', ...flags, '-e', script], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(output) as T;
}
