// The paper's family, against SciPy, Ipopt and the paper's own method in Octave.
import { generateProblem, solveSync } from '../../dist';
import { PAPER_SETTINGS } from '../../dist/paper/published';
import { PEER_SIZES } from '../problems/paper';
import { chartBar } from '../support/chart';
import { timedSolve } from '../support/checked';
import { geometricMean } from '../support/measure';
import { atLeast, formatSeconds, formatSize, printHeader, printRow } from '../support/report';
import { buildIpopt, COMMANDS, inTurns, offer, runPeer, speedUp, TIME_LIMIT } from './runner';

export async function paperFamily(): Promise<void> {
  buildIpopt();
  const columns = ['n × m', '`auto`', 'SciPy L-BFGS-B', 'Ipopt', 'Octave r-algorithm', 'Against the fastest'];
  printHeader("The paper's family; a peer's best thread count is in brackets", columns);
  const [ratios, ralgRows]: [number[], string[][]] = [[], []];
  for (const [n, m] of PEER_SIZES) {
    const problem = generateProblem({ n, m });
    offer({ A: problem.A.data, b: problem.b, c: problem.c });
    const residualOf = (u0: Float64Array): number =>
      u0.every(Number.isFinite) ? solveSync(problem, { u0, maxIterations: 0, presolve: false }).residual : Infinity;
    const octave = runPeer(COMMANDS.octave, [n, m], TIME_LIMIT, residualOf);
    // A peer that has passed the fastest so far cannot change the comparison.
    const scipy = runPeer(COMMANDS.lbfgsb, [n, m], Math.min(octave.seconds, TIME_LIMIT), residualOf);
    const ipopt = runPeer(COMMANDS.ipopt, [n, m], Math.min(octave.seconds, scipy.seconds, TIME_LIMIT), residualOf);
    const [fastest] = [scipy, ipopt, octave].sort((a, b) => a.seconds - b.seconds);
    const timeOurs = async (): Promise<number> => (await timedSolve(problem, n * m < 1e7 ? 21 : 5)).seconds;
    const [ours, theirs] = fastest.seconds < Infinity ? await inTurns(fastest, timeOurs) : [await timeOurs(), fastest];
    ratios.push(theirs.seconds / ours);
    const peer = fastest === scipy ? 'SciPy' : fastest === ipopt ? 'Ipopt' : 'our Octave script';
    chartBar({ work: `solve, ${formatSize(n, m)}`, peer, speedUp: theirs.seconds / ours });
    const texts = [scipy, ipopt, octave].map((run) => (run === fastest ? theirs : run).text);
    printRow([formatSize(n, m), formatSeconds(ours), ...texts, speedUp(theirs, ours, 18)]);
    if (n * m < 4e7) continue;
    const options = { method: 'ralg', presolve: false, tolerance: 1e-7, ralg: { ...PAPER_SETTINGS, q1: 0.9 } } as const;
    const { seconds } = await timedSolve(problem, 1, options);
    ralgRows.push([formatSize(n, m), formatSeconds(seconds), octave.text, speedUp(octave, seconds, 1.8)]);
  }
  printRow(['geometric mean', '', '', '', '', atLeast(geometricMean(ratios), 35, '×')]);
  printHeader('The r-algorithm, q1 = 0.9', ['n × m', '`ralg`', 'Octave', 'Speed-up']);
  ralgRows.forEach(printRow);
}
