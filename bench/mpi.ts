// Two ranks of one thread against one process of two, and what the ranks exchange. It needs `npm run build:mpi`.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { generateProblem, writeProblem } from '../dist';
import { formatBytes } from '../dist/base/machine';
import type { Dense, Instance } from './problems/building';
import { correlated } from './problems/practice';
import { median } from './support/measure';
import { atLeast, atMost, formatMegabytes, formatSeconds, formatSize, printHeader, printRow } from './support/report';

const ELP = [
  process.execPath,
  '--require',
  path.join(__dirname, 'support/tell-peak.js'),
  path.join(__dirname, '../dist/cli/main.js'),
];
const MPIEXEC = (process.env.MPIEXEC ?? 'mpiexec').split(' ');
const REPEATS = 9;

interface Run {
  /** Of the solve, and of the command with its start and its reading. */
  seconds: number;
  wholeSeconds: number;
  /** Of the largest process. */
  peak: number;
  iterations: number;
  evaluations: number;
  exchanges: number;
  bytes: number;
}

const folder = mkdtempSync(path.join(os.tmpdir(), 'elp-bench-'));

function execute([command, ...words]: string[]): { stdout: string; stderr: string } {
  const { status, stdout, stderr, error } = spawnSync(command, words, {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`${[command, ...words].join(' ')} failed: ${error?.message ?? stderr + stdout}`);
  return { stdout, stderr };
}

function measured(commandLine: string[]): Run {
  const start = performance.now();
  const { stdout, stderr } = execute([...commandLine, '--json']);
  const wholeSeconds = (performance.now() - start) / 1000;
  const peaks = Array.from(stderr.matchAll(/peak (\d+)/g), ([, bytes]) => Number(bytes));
  return { ...(JSON.parse(stdout) as Run), wholeSeconds, peak: Math.max(...peaks) };
}

const onRanks = (...words: string[]): string[] => [...MPIEXEC, '-n', '2', ...ELP, ...words, '--mpi'];
const SOLVE_PARTS = onRanks('solve', 'part-{rank}.npz', '--threads', '1', '--out', 'x-{rank}.npz');

async function writeHalves(problem: Instance<Dense>): Promise<void> {
  const { A, c } = problem;
  const cols = A.cols / 2;
  for (const rank of [0, 1]) {
    const half = (values: Float64Array): Float64Array =>
      values.subarray((rank * values.length) / 2, ((rank + 1) * values.length) / 2);
    await writeProblem(path.join(folder, `part-${rank}.npz`), {
      ...problem,
      A: { ...A, cols, data: half(A.data) },
      c: c instanceof Float64Array ? half(c) : c,
    });
  }
}

const requireVerified = (): void => void execute(onRanks('verify', 'part-{rank}.npz', 'x-{rank}.npz'));
const medianOf = (runs: Run[], field: keyof Run): number => median(runs.map((run) => run[field]));

function speedAndMemory(size: string): void {
  execute([...ELP, 'generate', size, '--out', 'whole.npz']);
  execute([...ELP, 'generate', size, '--parts', '2', '--out', 'part-{rank}.npz']);
  const [single, shared]: Run[][] = [[], []];
  for (let round = 0; round < REPEATS; round++) {
    single.push(measured([...ELP, 'solve', 'whole.npz', '--threads', '2', '--out', 'x.npz']));
    shared.push(measured(SOLVE_PARTS));
  }
  requireVerified();
  printHeader(`Two ranks against two threads at ${size}`, ['Time of', 'One process', 'Two ranks', 'Their speed']);
  for (const [label, field] of [
    ['the solve', 'seconds'],
    ['the whole command', 'wholeSeconds'],
  ] as const) {
    const [alone, together] = [medianOf(single, field), medianOf(shared, field)];
    printRow([label, formatSeconds(alone), formatSeconds(together), atLeast(alone / together, 0.8, '×')]);
  }
  const part = statSync(path.join(folder, 'part-0.npz')).size;
  const [bare, peak] = [
    measured(onRanks('solve', '--generate', '10x2')).peak,
    Math.max(...shared.map((run) => run.peak)),
  ];
  printHeader("A rank's memory", [
    'Its part',
    'The bare process',
    'Its peak',
    'Beyond the bare process, over the part',
  ]);
  printRow([...[part, bare, peak].map(formatMegabytes), atMost((peak - bare) / part, 1.2)]);
}

async function traffic(m: number): Promise<void> {
  printHeader('What two ranks exchange', ['Problem', 'Time', 'Steps', 'Evaluations', 'Exchanges', 'From each rank']);
  const families = {
    paper: (n: number) => generateProblem({ n, m }),
    correlated: (n: number) => correlated(n, m),
  };
  for (const [name, make] of Object.entries(families)) {
    for (const n of [100_000, 400_000]) {
      await writeHalves(make(n));
      const runs = [0, 1, 2].map(() => measured(SOLVE_PARTS));
      requireVerified();
      const { iterations, evaluations, exchanges, bytes } = runs[0];
      const seconds = formatSeconds(medianOf(runs, 'seconds'));
      printRow([`${name}, ${formatSize(n, m)}`, seconds, iterations, evaluations, exchanges, formatBytes(bytes)]);
    }
  }
}

async function ranks(): Promise<void> {
  try {
    speedAndMemory('400000x400');
    await traffic(1000);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const parts = { ranks };
