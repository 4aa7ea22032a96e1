// Runs a peer's driver. A driver reads raw doubles from a folder, prints the seconds that its solve took, without
// start-up or reading, and writes its answer there as raw doubles.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { addon } from '../../dist/native/addon';
import { availableCores } from '../../dist/base/machine';
import { atLeast, formatSeconds } from '../support/report';

const ROOT = path.join(__dirname, '../..');
const PEERS_FOLDER = path.join(ROOT, '.deps/peers');
export const EXCHANGE = path.join(PEERS_FOLDER, 'exchange');

export const TIME_LIMIT = 300;
export const COUNTED_RESIDUAL = 1e-6;
/** Allowed on top of a time limit, for starting and for reading the problem. */
export const START_UP_SECONDS = 3;
/** A peer that takes longer gets fewer rounds. */
const LONG_RUN_SECONDS = 10;

const driver = (name: string): string => path.join(ROOT, 'bench/drivers', name);
const python = process.env.PYTHON ?? '/usr/bin/python3';
/** For the peers that come from conda-forge. */
const condaPython = process.env.CONDA_PYTHON ?? python;

export const COMMANDS = {
  lbfgsb: [python, driver('lbfgsb.py')],
  sinkhorn: [python, driver('sinkhorn.py')],
  plans: [python, driver('plans.py')],
  scripts: [python, driver('scripts.py')],
  ott: [condaPython, driver('ott_points.py')],
  octave: ['octave-cli', '--quiet', '--norc', driver('ralg.m')],
  interior: ['octave-cli', '--quiet', '--norc', driver('interior.m')],
  clarabel: [condaPython, driver('conic.py')],
  survey: ['Rscript', driver('calibrate.R')],
  ipopt: [path.join(PEERS_FOLDER, 'ipopt')],
};

/** A peer that is missing shows as failed. */
export function buildIpopt(): void {
  mkdirSync(PEERS_FOLDER, { recursive: true });
  const compile = 'g++ -O3 -march=native "$0" -o "$1" $(pkg-config --cflags --libs ipopt)';
  spawnSync('sh', ['-c', compile, driver('ipopt.cpp'), COMMANDS.ipopt[0]], { stdio: 'inherit' });
}

/** Gives the files' paths. */
export function offer(files: Record<string, NodeJS.ArrayBufferView | string>): string[] {
  mkdirSync(EXCHANGE, { recursive: true });
  if (!process.listeners('exit').includes(closeExchange)) process.on('exit', closeExchange);
  return Object.entries(files).map(([name, content]) => {
    // Otherwise the system would write it to disk while the next run is timed.
    writeFileSync(path.join(EXCHANGE, name), content, { flush: true });
    return path.join(EXCHANGE, name);
  });
}

const closeExchange = (): void => rmSync(EXCHANGE, { recursive: true, force: true });

/** The peers' OpenBLAS gets the kernels that ours picks. */
export function environmentFor(threads: number): NodeJS.ProcessEnv {
  const kernels = /SkylakeX|Haswell/.exec(addon().buildInfo().blas)?.[0];
  return { ...process.env, OPENBLAS_NUM_THREADS: `${threads}`, ...(kernels && { OPENBLAS_CORETYPE: kernels }) };
}

export interface PeerRun {
  /** Infinity unless the answer counts. */
  seconds: number;
  text: string;
}

/** The speed-up against its target; a peer that did not count proves no target. */
export const speedUp = (peer: PeerRun, ours: number, target: number): string =>
  peer.seconds < Infinity ? atLeast(peer.seconds / ours, target, '×') : 'no peer finished';

function judged(seconds: number, residual: number, note: string = ''): PeerRun {
  if (residual <= COUNTED_RESIDUAL) return { seconds, text: formatSeconds(seconds) + note };
  return { seconds: Infinity, text: `residual ${residual.toExponential(0)} after ${formatSeconds(seconds)}` };
}

type ResidualOf = (answer: Float64Array) => number;

export function runOnce([program, ...args]: string[], threads: number, limit: number, residualOf: ResidualOf): PeerRun {
  const env = environmentFor(threads);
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

export interface RepeatableRun extends PeerRun {
  again(): PeerRun;
}

/** The better of all cores and one. Where a run is shorter than a second, the median of three counts. */
export function runPeer(command: string[], args: number[], limit: number, residualOf: ResidualOf): RepeatableRun {
  const line = [...command, EXCHANGE, ...args.map(String)];
  let best: RepeatableRun | undefined;
  for (const threads of new Set([availableCores(), 1])) {
    const attempt = (): PeerRun => runOnce(line, threads, Math.min(limit, best?.seconds ?? limit), residualOf);
    let run = attempt();
    if (run.seconds < 1) run = [run, attempt(), attempt()].sort((a, b) => a.seconds - b.seconds)[1];
    if (!best || run.seconds < best.seconds)
      best = { ...run, again: () => runOnce(line, threads, TIME_LIMIT, residualOf) };
  }
  return best as RepeatableRun;
}

/**
 * Times both anew, in turns, and gives the round with the median ratio. A shared machine's speed drifts, and the run that
 * made a peer the fastest is likely to have been a lucky one.
 */
export async function inTurns(peer: RepeatableRun, timeOurs: () => Promise<number>): Promise<[number, PeerRun]> {
  const rounds: [number, PeerRun][] = [];
  for (let left = peer.seconds < LONG_RUN_SECONDS ? 5 : 3; left > 0; left--)
    rounds.push([await timeOurs(), peer.again()]);
  return rounds.sort((a, b) => a[1].seconds / a[0] - b[1].seconds / b[0])[rounds.length >> 1];
}
