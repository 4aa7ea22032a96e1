// Other solvers on the same instances, in the same run. See docs/benchmarks.md for what to install.
// `--chart FILE.svg` also draws the README's chart.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { calibrate, generateProblem, solveSync, transport, verify, type GeneratedProblem } from '../dist';
import { PAPER_SETTINGS } from '../dist/paper/published';
import { COMMANDS, judged, offer, preparePeers, runPeer, type PeerRun } from './peers/runner';
import { solveWithScs } from './peers/scs';
import { speedUpChart, type Bar } from './support/chart';
import { requireOptimal, timedSolve } from './support/checked';
import { distances, PEER_SIZES, survey } from './support/instances';
import { mean, medianRun } from './support/measure';
import { atLeast, digits, formatSeconds, formatSize, printHeader, printRow, runBenchmark } from './support/report';

const TIME_LIMIT = 300;

const bars: Bar[] = [];

/** The speed-up against its target; a peer that did not count proves no target. */
const speedUp = (peer: PeerRun, ours: number, target: number): string =>
  peer.seconds < Infinity ? atLeast(peer.seconds / ours, target, '×') : 'no peer finished';

const largestError = (sums: Iterable<number>, target: number): number =>
  Math.max(...Array.from(sums, (sum) => Math.abs(sum - target) / Math.max(sum, target)));

function requireFit(residual: number): void {
  if (!(residual <= 1.001e-8)) throw new Error(`our residual is ${residual}`);
}

async function paperFamily(): Promise<void> {
  const columns = ['n × m', '`auto`', 'SciPy L-BFGS-B', 'Ipopt', 'Octave r-algorithm', 'Against the fastest'];
  printHeader("The paper's family; a peer's best thread count is in brackets", columns);
  const [ratios, ralgRows]: [number[], string[][]] = [[], []];
  for (const [n, m] of PEER_SIZES) {
    const problem = generateProblem({ n, m });
    offer({ A: problem.A.data, b: problem.b, c: problem.c });
    const residualOf = (u0: Float64Array): number =>
      u0.every(Number.isFinite) ? solveSync(problem, { u0, maxIterations: 0, presolve: false }).residual : Infinity;
    const ours = await timedSolve(problem, n * m < 1e7 ? 21 : 5);
    const octave = runPeer(COMMANDS.octave, [n, m], TIME_LIMIT, residualOf);
    // A peer that has passed the fastest so far cannot change the comparison.
    const scipy = runPeer(COMMANDS.lbfgsb, [n, m], Math.min(octave.seconds, TIME_LIMIT), residualOf);
    const ipopt = runPeer(COMMANDS.ipopt, [n, m], Math.min(octave.seconds, scipy.seconds, TIME_LIMIT), residualOf);
    const [fastest] = [scipy, ipopt, octave].sort((a, b) => a.seconds - b.seconds);
    ratios.push(fastest.seconds / ours.seconds);
    const peer = fastest === scipy ? 'SciPy' : fastest === ipopt ? 'Ipopt' : 'Octave';
    bars.push({ work: `solve, ${formatSize(n, m)}`, peer, speedUp: fastest.seconds / ours.seconds });
    printRow([
      formatSize(n, m),
      formatSeconds(ours.seconds),
      scipy.text,
      ipopt.text,
      octave.text,
      speedUp(fastest, ours.seconds, 12),
    ]);
    if (n * m < 4e7) continue;
    const options = { method: 'ralg', presolve: false, tolerance: 1e-7, ralg: { ...PAPER_SETTINGS, q1: 0.9 } } as const;
    const { seconds } = await timedSolve(problem, 1, options);
    ralgRows.push([formatSize(n, m), formatSeconds(seconds), octave.text, speedUp(octave, seconds, 1.8)]);
  }
  const overall = Math.exp(mean(ratios.map(Math.log)));
  printRow(['geometric mean', '', '', '', '', speedUp({ seconds: overall, text: '' }, 1, 25)]);
  printHeader('The r-algorithm, q1 = 0.9', ['n × m', '`ralg`', 'Octave', 'Speed-up']);
  ralgRows.forEach(printRow);
}

async function calibration(): Promise<void> {
  const { rows, margins } = survey(200_000);
  const residualOf = (weights: Float64Array): number => {
    const errors = Object.entries(margins).map(([name, targets]) => {
      const sums = new Map<unknown, number>();
      rows.forEach((row, i) => sums.set(row[name], (sums.get(row[name]) ?? 0) + weights[i]));
      return largestError(sums.values(), Object.values(targets)[0]);
    });
    return Math.max(...errors);
  };
  const ours = await medianRun(9, () => calibrate(rows, { margins, baseWeight: 'base' }), requireOptimal);
  requireFit(residualOf(ours.value.weights));
  offer({ 'records.csv': [Object.keys(rows[0]), ...rows.map(Object.values), ''].join('\n') });
  const peer = runPeer(COMMANDS.survey, [2 * rows.length], TIME_LIMIT, residualOf);
  bars.push({ work: 'calibrate, 200,000 records', peer: 'R survey', speedUp: peer.seconds / ours.seconds });
  printRow([
    '`calibrate`, 200,000 records',
    formatSeconds(ours.seconds),
    'R `survey`',
    peer.text,
    speedUp(peer, ours.seconds, 25),
  ]);
}

async function transports(): Promise<void> {
  const SIDE = 1000;
  const cost = { format: 'dense', rows: SIDE, cols: SIDE, data: distances(SIDE) } as const;
  offer({ cost: cost.data });
  const residualOf = (plan: Float64Array): number => {
    const sums = new Float64Array(2 * SIDE);
    plan.forEach((flow, k) => {
      sums[Math.floor(k / SIDE)] += flow;
      sums[SIDE + (k % SIDE)] += flow;
    });
    return largestError(sums, 1 / SIDE);
  };
  for (const [epsilon, target] of [
    [1e-2, 5],
    [1e-3, 20],
    [2e-4, 15],
  ]) {
    const ours = await medianRun(
      9,
      () => transport({ cost, supply: 1 / SIDE, demand: 1 / SIDE, epsilon }),
      requireOptimal,
    );
    requireFit(residualOf(ours.value.plan.data));
    const peer = runPeer(COMMANDS.sinkhorn, [SIDE, epsilon], TIME_LIMIT, residualOf);
    bars.push({ work: `transport, ε = ${epsilon}`, peer: 'POT', speedUp: peer.seconds / ours.seconds });
    const work = `\`transport\`, ${formatSize(SIDE, SIDE)}, ε = ${epsilon}`;
    printRow([work, formatSeconds(ours.seconds), 'POT `sinkhorn`', peer.text, speedUp(peer, ours.seconds, target)]);
  }
}

async function conicSolver(): Promise<void> {
  const problem: GeneratedProblem = generateProblem({ n: 400, m: 40 });
  const ours = await timedSolve(problem, 21);
  const run = await solveWithScs(problem);
  const residual = run && verify(problem, { status: 'stalled', x: run.value, u: new Float64Array(40) }).residual;
  const peer = run ? judged(run.seconds, residual ?? Infinity) : { seconds: Infinity, text: 'not installed' };
  const ratio = peer.seconds < Infinity ? `${digits(peer.seconds / ours.seconds)}×` : '';
  printRow([`\`auto\`, ${formatSize(400, 40)}`, formatSeconds(ours.seconds), '`scs-solver`', peer.text, ratio]);
}

async function otherWork(): Promise<void> {
  printHeader('Other work', ['Work', 'Ours', 'Peer', 'Its time', 'Speed-up']);
  // Transport first: the collector would otherwise walk the survey's row objects during it.
  await transports();
  await calibration();
  await conicSolver();
}

runBenchmark(async () => {
  const { chart } = parseArgs({ options: { chart: { type: 'string' } } }).values;
  preparePeers();
  await paperFamily();
  await otherWork();
  if (chart) writeFileSync(chart, speedUpChart(bars.filter(({ speedUp }) => speedUp < Infinity)));
});
