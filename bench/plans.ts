// Partial and unbalanced transport against POT at equal accuracy, and `meanCost` against one solve.
import { transport, type TransportSpec } from '../dist';
import { Random } from '../dist/base/random';
import { COMMANDS, offer, openExchange, runPeer, type PeerRun } from './peers/runner';
import { requireOptimal } from './support/checked';
import { distances } from './support/instances';
import { medianRun, type Timed } from './support/measure';
import { atLeast, atMost, formatSeconds, printHeader, printRow, runBenchmark } from './support/report';

const SIDE = 1000;
const EPSILON = 1e-2;
const TIME_LIMIT = 20;
const cost = { format: 'dense', rows: SIDE, cols: SIDE, data: distances(SIDE) } as const;
const amounts = new Random(5).fill(new Float64Array(2 * SIDE)).map((draw, k) => (draw + (k < SIDE ? 0.5 : 0.7)) / SIDE);
const sides = { cost, supply: amounts.subarray(0, SIDE), demand: amounts.subarray(SIDE) };

type Model = Omit<TransportSpec, keyof typeof sides>;

async function timePlan(model: Model): Promise<Timed<{ flows: Float64Array; cost: number }>> {
  const { seconds, value } = await medianRun(9, () => transport({ ...sides, ...model }), requireOptimal);
  return { seconds, value: { flows: value.plan.data, cost: value.cost } };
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

runBenchmark(async () => {
  openExchange();
  offer({ cost: cost.data, amounts });
  printHeader(`1,000 × 1,000 points, ε = ${EPSILON}`, ['Model', 'Ours', 'POT', 'Speed-up']);
  for (const [name, field, value] of [
    ['partial', 'mass', 0.7],
    ['unbalanced', 'marginPenalty', 1],
  ] as const) {
    const ours = await timePlan({ epsilon: EPSILON, [field]: value });
    const peer = timePot(name, value, ours.value.flows);
    // A run that was stopped would have taken longer, so its ratio is a lower limit.
    const seconds = peer.text.startsWith('stopped') ? TIME_LIMIT : peer.seconds;
    printRow([
      `\`${field}: ${value}\``,
      formatSeconds(ours.seconds),
      peer.text,
      atLeast(seconds < Infinity ? seconds / ours.seconds : NaN, 5, '×'),
    ]);
  }
  printHeader('`meanCost` on the same points', ['ε found', 'One solve', '`meanCost`', 'Ratio']);
  for (const epsilon of [1e-1, 1e-2, 1e-3]) {
    const one = await timePlan({ epsilon, reconcile: true });
    const meanCost = one.value.cost / sides.supply.reduce((sum, amount) => sum + amount);
    const { seconds } = await timePlan({ meanCost, reconcile: true });
    printRow([epsilon, formatSeconds(one.seconds), formatSeconds(seconds), atMost(seconds / one.seconds, 5)]);
  }
});
