// The jobs, against the tools that their users know: POT, OTT-JAX and R's `survey`.
import { calibrate, transport } from '../../dist';
import { clouds, costsOf, distances, unevenSides } from '../problems/plans';
import { addOutcomes, columnsOf, survey } from '../problems/surveys';
import { chartBar } from '../support/chart';
import { requireOptimal } from '../support/checked';
import { medianRun } from '../support/measure';
import { formatSeconds, formatSize, printHeader, printRow } from '../support/report';
import { COMMANDS, EXCHANGE, offer, runOnce, runPeer, speedUp, TIME_LIMIT, type PeerRun } from './runner';

const SIDE = 1000;
const EPSILON = 1e-2;

const largestError = (sums: Iterable<number>, target: number): number =>
  Math.max(...Array.from(sums, (sum) => Math.abs(sum - target) / Math.max(sum, target)));

function requireFit(residual: number): void {
  if (!(residual <= 1.001e-8)) throw new Error(`our residual is ${residual}`);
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
  chartBar({ work: 'calibrate, 200,000 records', peer: 'R survey', speedUp: peer.seconds / ours.seconds });
  printRow([
    '`calibrate`, 200,000 records',
    formatSeconds(ours.seconds),
    'R `survey`',
    peer.text,
    speedUp(peer, ours.seconds, 25),
  ]);
}

async function domains(): Promise<void> {
  const { rows, margins } = survey(200_000);
  const data = columnsOf(rows);
  const spec = { margins, baseWeight: 'base', outcomes: addOutcomes(data), domains: ['domain'] };
  const ours = await medianRun(9, () => calibrate(data, spec), requireOptimal);
  const means = ours.value.estimates?.filter(({ domain }) => domain).map(({ value }) => value) ?? [];
  const distance = (found: Float64Array): number => Math.max(...means.map((mean, k) => Math.abs(found[k] / mean - 1)));
  const lines = rows.map((_, i) => Object.values(data).map((column) => column[i]));
  offer({ 'records.csv': [Object.keys(data), ...lines, ''].join('\n') });
  // It takes R minutes, so it runs once.
  const peer = runOnce([...COMMANDS.survey, EXCHANGE, String(2 * rows.length)], 1, 10 * TIME_LIMIT, distance);
  printRow([
    'The same with 10 outcomes in 50 domains',
    formatSeconds(ours.seconds),
    'R `svyby`',
    peer.text,
    speedUp(peer, ours.seconds, 20),
  ]);
}

async function transports(): Promise<void> {
  const cost = distances(SIDE);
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
    [1e-2, 15],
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
    chartBar({ work: `transport, ε = ${epsilon}`, peer: 'POT', speedUp: peer.seconds / ours.seconds });
    const work = `\`transport\`, ${formatSize(SIDE, SIDE)}, ε = ${epsilon}`;
    printRow([work, formatSeconds(ours.seconds), 'POT `sinkhorn`', peer.text, speedUp(peer, ours.seconds, target)]);
  }
}

/** POT's time for the fewest iterations, in steps of a half more, that bring its plan within 1e-6 of ours in sum. */
function timePot(model: string, value: number, flows: Float64Array): PeerRun {
  const mass = flows.reduce((sum, flow) => sum + flow);
  const distance = (plan: Float64Array): number =>
    plan.reduce((sum, flow, k) => sum + Math.abs(flow - flows[k]), 0) / mass;
  for (let iterations = 2; ; iterations = Math.round(1.5 * iterations)) {
    const run = runPeer([...COMMANDS.plans, model], [SIDE, EPSILON, value, iterations], TIME_LIMIT, distance);
    if (!run.text.startsWith('residual')) return { ...run, text: `${run.text}, ${iterations} iterations` };
  }
}

async function otherModels(): Promise<void> {
  const [cost, sides] = [distances(SIDE), unevenSides(SIDE)];
  offer({ cost: cost.data, amounts: Float64Array.of(...sides.supply, ...sides.demand) });
  for (const [name, field, value] of [
    ['partial', 'mass', 0.7],
    ['unbalanced', 'marginPenalty', 1],
  ] as const) {
    const ours = await medianRun(
      9,
      () => transport({ cost, ...sides, epsilon: EPSILON, [field]: value }),
      requireOptimal,
    );
    const peer = timePot(name, value, ours.value.plan.data);
    const work = `\`transport\`, ε = ${EPSILON}, \`${field}: ${value}\``;
    printRow([work, formatSeconds(ours.seconds), `POT, ${name}`, peer.text, speedUp(peer, ours.seconds, 5)]);
  }
}

async function betweenPoints(): Promise<void> {
  const [side, epsilon] = [3000, 1e-2];
  const points = clouds(side);
  const costs = costsOf(points).data;
  const errorOf = (potentials: Float64Array): number => {
    const sums = new Float64Array(2 * side);
    costs.forEach((cost, k) => {
      const [i, j] = [Math.floor(k / side), side + (k % side)];
      const flow = Math.exp((potentials[i] + potentials[j] - cost) / epsilon);
      sums[i] += flow;
      sums[j] += flow;
    });
    return sums.reduce((error, sum) => error + Math.abs(sum - 1 / side), 0) / 2;
  };
  const ours = await medianRun(9, () => transport({ points, epsilon }, { tolerance: 1e-6 }), requireOptimal);
  offer({ sources: points.supply.data, sinks: points.demand.data });
  const peer = runPeer(COMMANDS.ott, [side, epsilon], TIME_LIMIT, errorOf);
  const work = `\`transport\`, 3,000 points a side, ε = ${epsilon}`;
  printRow([work, formatSeconds(ours.seconds), 'OTT-JAX', peer.text, speedUp(peer, ours.seconds, 100)]);
}

export async function jobs(): Promise<void> {
  printHeader('The jobs', ['Work', 'Ours', 'Peer', 'Its time', 'Speed-up']);
  // Calibration comes last, as the collector would otherwise walk the survey's row objects during the others.
  for (const compare of [transports, otherModels, betweenPoints, calibration, domains]) await compare();
}
