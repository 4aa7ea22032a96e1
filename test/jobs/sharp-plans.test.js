// A sharp plan takes its steps on its large cells alone, and is judged on all of them.
const { transport } = require('../..');
const { Dice, list } = require('../support/random-problems');
const { expectClose, sum } = require('./support');

function draw(seed) {
  const dice = new Dice(seed);
  const [rows, cols, dimensions] = [dice.integer(300, 420), dice.integer(300, 420), dice.pick([1, 2, 20])];
  const [from, to] = [rows, cols].map((count) => list(count, () => list(dimensions, () => dice.uniform())));
  const cost = from.map((p) => to.map((q) => (dice.chance(0.01) ? Infinity : sum(p.map((v, k) => (v - q[k]) ** 2)))));
  const orders = dice.pick([0, 1, 12]);
  const [supply, demand] = [rows, cols].map((count) => list(count, () => 10 ** -dice.uniform(0, orders)));
  const model = dice.chance(0.3) ? { marginPenalty: 1 } : { reconcile: true };
  return { cost, supply, demand, epsilon: dimensions === 20 ? 2e-3 : 3e-5, ...model };
}

const SEEDS = list(9, (seed) => seed);

// Under AVX-512 the whole factor of the smallest table costs so little that no cell is left out.
test('all plans, or all but one, take steps on their large cells', async () => {
  const write = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const whole = [];
  for (const seed of SEEDS) {
    write.mockClear();
    await transport(draw(seed), { verbose: true });
    if (!write.mock.calls.join('').includes("the plan's large cells")) whole.push(seed);
  }
  write.mockRestore();
  expect(whole.length).toBeLessThanOrEqual(1);
});

test.each(SEEDS)('plan %d meets its margins in every cell, on any number of threads', async (seed) => {
  const spec = draw(seed);
  const result = await transport(spec);
  expect(result.status).toBe('optimal');

  const { cost, epsilon, marginPenalty } = spec;
  const { supply: f, demand: g } = result.potentials;
  const plan = cost.map((line, i) => line.map((value, j) => Math.exp((f[i] + g[j] - value) / epsilon)));
  const sums = [...plan.map(sum), ...list(g.length, (j) => sum(plan.map((line) => line[j])))];
  const amounts = [...spec.supply, ...spec.demand];
  // Under a penalty, a line's sum is its amount times exp(−(potential − ε ln amount)/penalty).
  const priced = (amount, k) => amount * Math.exp(-([...f, ...g][k] - epsilon * Math.log(amount)) / marginPenalty);
  expectClose(sums, marginPenalty ? amounts.map(priced) : result.diagnostics.targets.map(({ target }) => target));
  expect((await transport(spec, { threads: 1 })).potentials).toEqual(result.potentials);
});
