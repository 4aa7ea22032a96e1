// Mean costs, partial and unbalanced transport, unknown totals and negative cells: against their optimality conditions.
const fc = require('fast-check');
const { fitTable, transport } = require('../../dist');
const { describeTool } = require('../io/support');
const { expectClose, expectRefusal, lastColumn, sum, uniform, workspace } = require('./support');
const { propertyCases } = require('../support/cases');

const routes = {
  cost: [
    [4, 6, 9],
    [7, 3, 4],
  ],
  supply: [50, 70],
  demand: [35, 45, 40],
};
const { elp, write } = workspace();
write({ 'c.csv': 'from,X,Y,Z\nA,4,6,9\nB,7,3,4\n' });
const marginsOf = (plan) => [plan.map(sum), plan[0].map((_, j) => sum(plan.map((row) => row[j])))];

/** Some pairs are forbidden and some amounts are 0; the first source and the first sink reach everything. */
function instance(seed, rows, cols) {
  const next = uniform(seed);
  const amounts = (length) => Array.from({ length }, (_, k) => (k > 0 && next() < 0.1 ? 0 : 0.2 + next()));
  const cost = Array.from({ length: rows }, (_, i) =>
    Array.from({ length: cols }, (_, j) => (i * j > 0 && next() < 0.2 ? Infinity : next())),
  );
  return { cost, supply: amounts(rows), demand: amounts(cols) };
}

const LAYOUTS = {
  rows: (cost) => [cost, (plan) => plan],
  columns: (cost) => [
    {
      format: 'dense',
      order: 'col',
      rows: cost.length,
      cols: cost[0].length,
      data: cost[0].flatMap((_, j) => cost.map((row) => row[j])),
    },
    ({ data }) => cost.map((row, i) => row.map((_, j) => data[j * cost.length + i])),
  ],
  pairs(cost) {
    const pairs = cost.flatMap((row, i) => row.flatMap((value, j) => (value < Infinity ? [[i, j, value]] : [])));
    const [row, col, data] = [0, 1, 2].map((part) => pairs.map((pair) => pair[part]));
    const planOf = (plan) => {
      const flows = cost.map((line) => line.map(() => 0));
      pairs.forEach(([i, j], k) => (flows[i][j] = plan.data[k]));
      return flows;
    };
    return [{ format: 'coo', rows: cost.length, cols: cost[0].length, row, col, data }, planOf];
  },
};

async function solved(layout, { cost, ...spec }) {
  const [given, planOf] = LAYOUTS[layout](cost);
  const result = await transport({ cost: given, ...spec });
  expect(result).toMatchObject({ status: 'optimal' });
  const { potentials, epsilon } = result;
  const plan = planOf(result.plan);
  const implied = cost.flatMap((row, i) =>
    row.map((value, j) => Math.exp((potentials.supply[i] + potentials.demand[j] - value) / epsilon)),
  );
  const visible = (flow) => flow + 1e-200;
  expectClose(plan.flat().map(visible), implied.map(visible), 1e-6);
  return { ...result, plan };
}

const forInstances = (choices, check) =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.constantFrom([1, 4], [5, 3], [20, 30], [70, 80]),
      fc.constantFrom(...Object.keys(LAYOUTS)),
      fc.constantFrom(1, 0.05, 2e-3),
      fc.constantFrom(...choices),
      (seed, shape, layout, epsilon, choice) => check(layout, instance(seed, ...shape), epsilon, choice),
    ),
    { seed: 14, numRuns: propertyCases(60), endOnFailure: true },
  );

test('an unbalanced plan has the margins that its potentials pay for', () =>
  forInstances(
    [0.05, 1, 200, [Infinity, 3], [0.5, Infinity], [100, 0.1]],
    async (layout, spec, epsilon, marginPenalty) => {
      const { plan, potentials } = await solved(layout, { ...spec, epsilon, marginPenalty });
      ['supply', 'demand'].forEach((side, k) => {
        const penalty = marginPenalty[k] ?? marginPenalty;
        const paidFor = spec[side].map(
          (amount, j) => amount && amount * Math.exp((epsilon * Math.log(amount) - potentials[side][j]) / penalty),
        );
        expectClose(marginsOf(plan)[k], paidFor, 1e-6);
      });
    },
  ));

test('in a partial plan, only lines at their caps have a lower potential', () =>
  forInstances([0.1, 0.6], async (layout, spec, epsilon, share) => {
    const mass = share * Math.min(sum(spec.supply), sum(spec.demand));
    const { plan, potentials } = await solved(layout, { ...spec, epsilon, mass });
    expectClose(sum(plan.flat()), mass);
    const highest = Math.max(...potentials.supply, ...potentials.demand);
    ['supply', 'demand'].forEach((side, k) => {
      const allowed = marginsOf(plan)[k].map((flow, j) =>
        potentials[side][j] < highest - 1e-9 ? spec[side][j] : Math.min(flow, spec[side][j]),
      );
      expectClose(marginsOf(plan)[k], allowed);
    });
  }));

test('a mean cost gives back a plan of that mean', () =>
  forInstances([0, -3, 100], async (layout, { cost, ...masses }, epsilon, offset) => {
    const spec = {
      cost: cost.map((row) => row.map((value) => Math.min(value, 2) + offset)),
      ...masses,
      reconcile: true,
    };
    const meanCost = (await solved(layout, { ...spec, epsilon })).cost / sum(spec.supply);
    expectClose((await solved(layout, { ...spec, meanCost })).cost / sum(spec.supply), meanCost);
  }));

test('a mean cost finds its epsilon, with part of the mass too', async () => {
  for (const mass of [undefined, 60]) {
    const { cost } = await transport({ ...routes, mass, epsilon: 2.5 });
    expectClose((await transport({ ...routes, mass, meanCost: cost / (mass ?? 120) })).epsilon, 2.5, 1e-6);
  }
});

test.each([
  // The independent plan costs 76300/120, and the cheapest 35·4 + 15·6 + 30·3 + 40·4.
  [{ meanCost: 6 }, /below 5\.298611/],
  [{ meanCost: 3.9 }, /above .* about 4\./],
  [{ meanCost: 1 }, /above .* about 4\./],
  [{ epsilon: 1, mass: 121 }, /sums to only 120/],
])('%j is infeasible', async (spec, pattern) => {
  const { status, message, certificate, diagnostics } = await transport({ ...routes, ...spec });
  expect([status, message, certificate.length]).toEqual([
    'infeasible',
    expect.stringMatching(pattern),
    diagnostics.targets.length,
  ]);
});

test('a line with no pair gets nothing if it is soft, and is infeasible if it is hard', async () => {
  const spec = { cost: [[3], [Infinity]], supply: [2, 5], demand: [8], epsilon: 1 };
  expectClose((await transport({ ...spec, marginPenalty: 1 })).plan.flat(), [Math.exp((2 * Math.log(16) - 3) / 3), 0]);
  expect((await transport({ ...spec, marginPenalty: [Infinity, 1] })).status).toBe('infeasible');
});

test.each([
  [{ epsilon: 1, meanCost: 5 }, /epsilon and meanCost/],
  [{ epsilon: 1, mass: 5, marginPenalty: 1 }, /marginPenalty and mass/],
  [{ epsilon: 1, marginPenalty: [1, 0] }, /marginPenalty\[1\]/],
])('%j is refused', (spec, pattern) => expectRefusal(transport({ ...routes, ...spec }), pattern));

test('sums need agree only within the tolerance', async () => {
  const spec = { ...routes, supply: [50, 70.005], epsilon: 1 };
  expect([(await transport(spec)).status, (await transport(spec, { tolerance: 1e-4 })).status]).toEqual([
    'infeasible',
    'optimal',
  ]);
});

describeTool('python3', ['-c', 'import ot'], 'POT', (run) => {
  const spec = { cost: routes.cost, supply: [0.5, 0.7], demand: [0.35, 0.45, 0.2], epsilon: 2 };
  const pot = (call) =>
    JSON.parse(
      run(
        '-c',
        `import json, ot, numpy as np; C, a, b = map(np.array, ${JSON.stringify([spec.cost, spec.supply, spec.demand])}); print(json.dumps(${call}.ravel().tolist()))`,
      ),
    );

  test('partial', async () => {
    expectClose(
      (await transport({ ...spec, mass: 0.8 })).plan.flat(),
      pot('ot.partial.entropic_partial_wasserstein(a, b, C, 2, m=0.8, numItermax=20000)'),
      1e-6,
    );
  });

  test('unbalanced', async () => {
    // Before 0.9.4 its entropy term has no prior, so there the prior goes into the cost.
    const prior = '(0 if "reg_type" in ot.sinkhorn_unbalanced.__code__.co_varnames else 2 * np.log(np.outer(a, b)))';
    expectClose(
      (await transport({ ...spec, marginPenalty: 5 })).plan.flat(),
      pot(`ot.sinkhorn_unbalanced(a, b, C - ${prior}, 2, 5, stopThr=1e-14)`),
      1e-6,
    );
  });
});

describe('fitTable', () => {
  const twoWay = (shape, seed, ...totals) => ({
    shape,
    seed,
    margins: totals.map((own, axis) => ({ axes: [axis], totals: own })),
  });

  test('leaves a slice with no total free', async () => {
    // The two free columns keep the ratio of their seeds.
    const { table } = await fitTable(twoWay([2, 3], [1, 1, 3, 1, 1, 3], [10, 30], [8, null, null]));
    expectClose(table, [2, 2, 6, 6, 6, 18]);
  });

  test.each([
    [6, 1],
    [150, 1],
    [150, 0.05],
  ])('GRAS recovers the factors of %i² cells, %f of them filled', async (side, filled) => {
    const next = uniform(side);
    const [down, across] = [0, 1].map(() => Array.from({ length: side }, () => 0.5 + next()));
    const seed = down.map(() => across.map(() => (next() < filled ? next() - 0.2 : 0)));
    const fitted = seed.map((row, i) => row.map((cell, j) => cell * (down[i] * across[j]) ** Math.sign(cell)));
    expectClose(
      (await fitTable(twoWay([side, side], seed.flat(), ...marginsOf(fitted)), { tolerance: 1e-11 })).table,
      fitted.flat(),
      1e-6,
    );
  });

  test('names a total that its signs cannot reach', async () => {
    const { status, message } = await fitTable(twoWay([2, 2], [1, -1, 1, 1], [5, -1], [2, 2]));
    expect([status, message]).toEqual(['infeasible', expect.stringMatching(/no negative cell for "axis 0 = 1"/)]);
  });
});

test.each([
  ['--mean-cost 4.5', { meanCost: 4.5 }],
  ['--epsilon 1 --mass 45', { epsilon: 1, mass: 45 }],
  ['--epsilon 1 --margin-penalty 2,inf', { epsilon: 1, marginPenalty: [2, Infinity] }],
])('elp transport %s', async (flags, spec) => {
  const { stdout } = elp(`transport c.csv --supply 50,70 --demand 35,45,40 ${flags}`);
  expectClose(
    lastColumn(stdout),
    (await transport({ ...routes, ...spec })).plan.map((row) => row[2]),
  );
});
