// Runs a peer's driver. A driver reads raw doubles from a folder, prints the seconds that its solve took, without
// start-up or reading, and writes its answer there as raw doubles.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { addon } from '../../dist/native/addon';
import { availableCores } from '../../dist/base/machine';
import { formatSeconds } from '../support/report';

const ROOT = path.join(__dirname, '../..');
export const PEERS_FOLDER = path.join(ROOT, '.deps/peers');
const EXCHANGE = path.join(PEERS_FOLDER, 'exchange');

const COUNTED_RESIDUAL = 1e-6;
/** Allowed on top of a time limit, for starting and for reading the problem. */
const START_UP_SECONDS = 3;

const driver = (name: string): string => path.join(ROOT, 'bench/peers', name);
const python = process.env.PYTHON ?? '/usr/bin/python3';

export const COMMANDS = {
  lbfgsb: [python, driver('lbfgsb.py')],
  sinkhorn: [python, driver('sinkhorn.py')],
  plans: [python, driver('plans.py')],
  ott: [python, driver('ott_points.py')],
  octave: ['octave-cli', '--quiet', '--norc', driver('ralg.m')],
  survey: ['Rscript', driver('calibrate.R')],
  ipopt: [path.join(PEERS_FOLDER, 'ipopt')],
};

export function openExchange(): void {
  mkdirSync(EXCHANGE, { recursive: true });
  process.on('exit', () => rmSync(EXCHANGE, { recursive: true, force: true }));
}

/** Builds and fetches what can be had without changing the system. A peer that is missing shows as failed. */
export function preparePeers(): void {
  openExchange();
  const compile = 'g++ -O3 -march=native "$0" -o "$1" $(pkg-config --cflags --libs ipopt)';
  spawnSync('sh', ['-c', compile, driver('ipopt.cpp'), COMMANDS.ipopt[0]], { stdio: 'inherit' });
  spawnSync('npm', ['install', '--silent', '--ignore-scripts', '--prefix', PEERS_FOLDER, 'scs-solver@1'], {
    stdio: 'inherit',
  });
}

export function offer(files: Record<string, Float64Array | string>): void {
  for (const [name, content] of Object.entries(files)) writeFileSync(path.join(EXCHANGE, name), content);
}

export interface PeerRun {
  /** Infinity unless the answer counts. */
  seconds: number;
  text: string;
}

export function judged(seconds: number, residual: number, note: string = ''): PeerRun {
  if (residual <= COUNTED_RESIDUAL) return { seconds, text: formatSeconds(seconds) + note };
  return { seconds: Infinity, text: `residual ${residual.toExponential(0)} after ${formatSeconds(seconds)}` };
}

type ResidualOf = (answer: Float64Array) => number;

function runOnce([program, ...args]: string[], threads: number, limit: number, residualOf: ResidualOf): PeerRun {
  // The peers' OpenBLAS gets the kernels that ours picks.
  const kernels = /SkylakeX|Haswell/.exec(addon().buildInfo().blas)?.[0];
  const env = { ...process.env, OPENBLAS_NUM_THREADS: `${threads}`, ...(kernels && { OPENBLAS_CORETYPE: kernels }) };
  const timeout = Math.ceil(1000 * (limit + START_UP_SECONDS));
  const run = spawnSync(program, args, { env, encoding: 'utf8', timeout, killSignal: 'SIGKILL' });
  if (run.signal === 'SIGKILL') return { seconds: Infinity, text: `stopped after ${formatSeconds(limit)}` };
  if (run.status !== 0) {
    console.error(run.error?.message ?? run.stderr);
    return { seconds: Infinity, text: 'failed, or not installed' };
  }
  const answer = new Float64Array(Uint8Array.from(readFileSync(path.join(EXCHANGE, 'answer'))).buffer);
  return judged(Number(run.stdout.trim().split('\n').at(-1)), residualOf(answer), ` (${threads})`);
}

/** The best run on all cores and on one; runs shorter than a second are tried three times. */
export function runPeer(command: string[], args: number[], limit: number, residualOf: ResidualOf): PeerRun {
  let best: PeerRun | undefined;
  for (const threads of new Set([availableCores(), 1])) {
    for (let attempt = 0; attempt < 3; attempt++) {
      const line = [...command, EXCHANGE, ...args.map(String)];
      const run = runOnce(line, threads, Math.min(limit, best?.seconds ?? limit), residualOf);
      if (!best || run.seconds < best.seconds) best = run;
      if (run.seconds > 1) break;
    }
  }
  return best as PeerRun;
}
