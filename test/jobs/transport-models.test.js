// Seeded plans over every model of `transport`, at every scale. ELP_PROPERTY_CASES=10000 runs more of them.
const { transport } = require('../..');
const { Dice, list } = require('../support/random-problems');
const { propertyCases } = require('../support/cases');

const seeds = list(propertyCases(150), (seed) => seed);
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** Even, spread over many orders, or a bell curve whose tails may underflow. */
function amounts(dice, count) {
  const [kind, centre, width] = [dice.integer(0, 3), dice.uniform(), dice.pick([0.2, 0.05, 0.02])];
  const shapes = [
    () => dice.uniform(0.5, 2),
    () => (dice.chance(0.1) ? 0 : 10 ** dice.uniform(-3, 0)),
    () => 10 ** -dice.pick([0, 0, 0, 12, 50, 200, 308, 318]),
    (k) => Math.exp(-(((k / count - centre) / width) ** 2) / 2),
  ];
  const values = list(count, shapes[kind]).with(Math.floor(centre * count), 1);
  return values.map((value) => value / total(values));
}

function drawSpec(seed, model) {
  const dice = new Dice(seed);
  const [sources, sinks] = list(2, () => dice.integer(2, dice.pick([6, 30, 90])));
  const entry = dice.pick([() => dice.uniform(), (i, j) => (i / sources - j / sinks) ** 2, () => dice.integer(1, 5)]);
  const cost = list(sources, (i) => list(sinks, (j) => entry(i, j)));
  if (dice.chance(0.25)) {
    const far = dice.pick([30, 750, 1e5]);
    cost[0] = cost[0].map((value) => value + far);
  }
  const [epsilon, unit] = [10 ** dice.pick([1, 0, -1, -2, -3, -4, -6, -10]), 10 ** dice.pick([0, 0, 3, -6])];
  const [supply, demand] = [sources, sinks].map((count) => amounts(dice, count).map((share) => share * unit));
  const spec = { cost, supply, demand, epsilon };
  if (model === 'mass') return { ...spec, mass: unit * dice.pick([0.01, 0.5, 0.9, 0.999]) };
  if (model === 'balanced') return spec;
  const penalty = () => 10 ** dice.pick([-3, -1, 0, 2, 4]);
  const marginPenalty = dice.pick([penalty(), [penalty(), penalty()], [Infinity, penalty()], [penalty(), Infinity]]);
  const excess = dice.pick([1, 0.3, 5]);
  return { ...spec, demand: demand.map((amount) => amount * excess), marginPenalty };
}

function asList({ cost, ...rest }) {
  const [rows, cols] = [cost.length, cost[0].length];
  const ends = { row: list(rows * cols, (k) => Math.floor(k / cols)), col: list(rows * cols, (k) => k % cols) };
  return { ...rest, cost: { format: 'coo', rows, cols, ...ends, data: cost.flat() } };
}

/**
 * The conditions for an optimum, from the definitions: the plan is exp((f + g − cost)/ε), and each line is met, capped
 * with a potential that is level where there is room, or priced by its penalty. Gives the first that fails.
 */
function brokenCondition({ cost, supply, demand, epsilon, mass, marginPenalty }, plan, potentials) {
  const sides = [
    [supply, plan.map(total), potentials.supply],
    [demand, demand.map((_, j) => total(plan.map((row) => row[j]))), potentials.demand],
  ];
  // Potentials are rounded when they are returned, so they hold only this closely.
  const blur = 1e-14 * Math.max(...cost.flat(), ...[...potentials.supply, ...potentials.demand].map(Math.abs));
  const differ = (a, b, unit) => !(Math.abs(a - b) <= 1e-6 * unit + blur);
  for (const [i, row] of plan.entries()) {
    for (const [j, flow] of row.entries()) {
      const exponent = potentials.supply[i] + potentials.demand[j] - cost[i][j];
      if (flow > 1e-280 ? differ(epsilon * Math.log(flow), exponent, epsilon) : exponent > blur - 640 * epsilon)
        return `flow ${i}, ${j}`;
    }
  }
  for (const [side, [wanted, sums, potential]] of sides.entries()) {
    const penalty = marginPenalty?.[side] ?? marginPenalty ?? Infinity;
    const level = Math.max(...potential);
    for (const [k, amount] of wanted.entries()) {
      const excess = (sums[k] - amount) / Math.max(amount, 1e-300);
      if (penalty < Infinity) {
        const priced = epsilon * Math.log(amount) - penalty * (Math.log(sums[k]) - Math.log(amount));
        if (sums[k] > 1e-270 && differ(potential[k], priced, penalty + epsilon)) return `price ${side}, ${k}`;
      } else if (excess > 2e-8 || (excess < -2e-8 && (mass === undefined || differ(potential[k], level, epsilon)))) {
        return `line ${side}, ${k}`;
      }
    }
  }
  return Math.abs(total(sides[0][1]) / mass - 1) > 2e-8 ? 'mass' : undefined;
}

async function faultOf(spec, isList) {
  const { status, plan, potentials } = await transport(isList ? asList(spec) : spec);
  if (status !== 'optimal') return status;
  const rows = isList ? spec.cost.map((row, i) => [...plan.data.subarray(i * row.length, (i + 1) * row.length)]) : plan;
  return brokenCondition(spec, rows, potentials);
}

test.each(['balanced', 'mass', 'penalty'])('%s: every plan is optimal, and meets its conditions', async (model) => {
  const faults = [];
  for (const seed of seeds) faults.push([seed, await faultOf(drawSpec(seed, model), seed % 3 === 0)]);
  expect(faults.filter(([, fault]) => fault)).toEqual([]);
});

// A constant added to all of a line's costs changes nothing, where that line's amount is fixed.
test.each([1e15, 1e30, 1e100])('a cost of %d that one line cannot avoid leaves the plan as it is', async (huge) => {
  for (const seed of seeds.slice(0, 10)) {
    const dice = new Dice(seed);
    const [sources, sinks] = list(2, () => dice.integer(2, 8));
    const isRaised = (i, j) => (seed % 2 ? i : j) === 1;
    const cost = list(sources, (i) => list(sinks, (j) => (isRaised(i, j) ? 0 : dice.uniform(0, 5))));
    const spec = { supply: list(sources, () => sinks), demand: list(sinks, () => sources), epsilon: 1 };
    const expected = await transport({ ...spec, cost });
    const found = await transport({
      ...spec,
      cost: cost.map((row, i) => row.map((c, j) => (isRaised(i, j) ? huge : c))),
    });
    expect(found.status).toBe('optimal');
    expect(found.plan).toEqual(expected.plan.map((row) => row.map((flow) => expect.closeTo(flow, 6))));
  }
});
