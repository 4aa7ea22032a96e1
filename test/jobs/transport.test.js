const { transport, verify } = require('../../dist');
const { expectClose, expectRefusal, sum, uniform } = require('./support');

function cloud(rows, cols, seed) {
  const next = uniform(seed);
  const [from, to] = [rows, cols].map((length) => Array.from({ length }, () => [next(), next()]));
  const cost = from.map((p) => to.map((q) => (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2));
  return { cost, supply: from.map(() => 1 / rows), demand: to.map(() => 1 / cols), epsilon: 0.05 };
}

/** A plan of this form that meets both margins is the optimum. */
async function expectOptimal(spec) {
  const { cost, supply, demand, epsilon } = spec;
  const result = await transport(spec);
  const { status, plan, potentials } = result;
  expect(status).toBe('optimal');
  expect([...potentials.supply, ...potentials.demand].every(Number.isFinite)).toBe(true);
  expectClose(plan.map(sum), supply);
  expectClose(
    demand.map((_, j) => sum(plan.map((row) => row[j]))),
    demand,
  );
  const implied = (i, j) => Math.exp((potentials.supply[i] + potentials.demand[j] - cost[i][j]) / epsilon);
  expect(sum(plan.flatMap((row, i) => row.map((flow, j) => Math.abs(flow - implied(i, j)))))).toBeLessThan(
    1e-7 * sum(supply),
  );
  expectClose(result.cost, sum(plan.flatMap((row, i) => row.map((flow, j) => flow && flow * cost[i][j]))), 1e-12);
  return result;
}

/** Whether the certificate holds for the same problem written out as A and b. */
function isProved({ cost, supply, demand }, result) {
  const pairs = cost.flatMap((row, i) => row.flatMap((value, j) => (value < Infinity ? [[i, supply.length + j]] : [])));
  const b = [...supply, ...demand];
  return verify({ A: b.map((_, row) => pairs.map((pair) => Number(pair.includes(row)))), b }, result).ok;
}

test.each([1, 1e-2, 1e-4])('the plan is optimal at an epsilon of %d of the largest cost', async (ratio) => {
  const spec = cloud(60, 45, 1);
  await expectOptimal({ ...spec, epsilon: ratio * Math.max(...spec.cost.flat()) });
});

test('zero masses and forbidden pairs get exactly nothing, however sharp the plan', async () => {
  const spec = cloud(12, 10, 2);
  spec.supply = spec.supply.map((_, i) => (i < 2 ? 0 : 3));
  spec.demand = spec.demand.map((_, j) => (j < 4 ? 0 : 5));
  spec.cost = spec.cost.map((row, i) => row.map((cost, j) => ((i + j) % 4 === 0 ? Infinity : cost - 0.5)));
  for (const epsilon of [0.1, 1e-4]) {
    const { plan } = await expectOptimal({ ...spec, epsilon });
    const closed = plan.flatMap((row, i) => row.filter((_, j) => i < 2 || j < 4 || (i + j) % 4 === 0));
    expect(new Set(closed)).toEqual(new Set([0]));
  }
});

describe('the plan is laid out like the cost', () => {
  const masses = { supply: [2, 3], demand: [1, 2, 2], epsilon: 1 };
  const rows = [Float64Array.of(0, 2, Infinity), Float64Array.of(3, 1, 2)];
  const size = { rows: 2, cols: 3 };

  test.each([
    [{ format: 'dense', data: Float32Array.of(0, 2, Infinity, 3, 1, 2) }, [0, 1, 2, 3, 4, 5]],
    [{ format: 'dense', order: 'col', data: [0, 3, 2, 1, Infinity, 2] }, [0, 3, 1, 4, 2, 5]],
    [{ format: 'csr', indptr: [0, 2, 5], indices: [1, 0, 0, 1, 2], data: [2, 0, 3, 1, 2] }, [1, 0, 3, 4, 5]],
    [{ format: 'csc', indptr: [0, 2, 4, 5], indices: [0, 1, 0, 1, 1], data: [0, 3, 2, 1, 2] }, [0, 3, 1, 4, 5]],
    // The pair (0, 1) is listed twice: its costs add up, and its flow goes to the first entry.
    [
      { format: 'coo', row: [1, 0, 0, 1, 1, 0], col: [2, 1, 0, 0, 1, 1], data: [2, 0.5, 0, 3, 1, 1.5] },
      [5, 1, 0, 3, 4, 2],
    ],
  ])('%j', async (layout, cells) => {
    const reference = await transport({ ...masses, cost: rows });
    const flows = reference.plan.flatMap((row) => [...row]);
    const { plan, cost, potentials, diagnostics } = await transport({ ...masses, cost: { ...size, ...layout } });
    expect({ ...plan, data: null }).toEqual({ ...size, ...layout, data: null });
    expectClose(
      plan.data,
      cells.map((cell) => flows[cell]),
      1e-6,
    );
    expectClose(cost, reference.cost, 1e-6);
    expectClose(Math.exp(potentials.supply[1] + potentials.demand[2] - 2), flows[5], 1e-6);
    expectClose(
      diagnostics.targets.map(({ after }) => after),
      [2, 3, 1, 2, 2],
    );
  });
});

test('too few allowed pairs give a proof that names the sources and sinks', async () => {
  const spec = {
    cost: [
      [1, Infinity],
      [1, 1],
    ],
    supply: [3, 1],
    demand: [2, 2],
    epsilon: 0.1,
  };
  const result = await transport({ ...spec, labels: { supply: ['East', 'West'], demand: ['Ash', 'Birch'] } });
  expect(result.message).toMatch(/"supply of East" and "demand of Ash"|"supply of West" and "demand of Birch"/);
  expect(result.status).toBe('infeasible');
  expect(isProved(spec, result)).toBe(true);
});

test('unequal masses give both sums and a proof, unless reconciled', async () => {
  const spec = { cost: [[1, 2]], supply: [10_000], demand: [5000, 5001], epsilon: 1 };
  const result = await transport(spec);
  expect(result).toMatchObject({ status: 'infeasible', message: expect.stringMatching(/supply sums to 10000.*10001/) });
  expect(isProved(spec, result)).toBe(true);
  expectClose(
    (await transport({ ...spec, reconcile: true })).plan[0],
    [5000, 5001].map((mass) => mass / 1.0001),
  );
});

test.each([
  [{ cost: [[1, NaN]] }, /cost\[0\]\[1\]: expected a finite cost, or Infinity/],
  [{ cost: [[-Infinity, 1]] }, /cost\[0\]\[0\]/],
  [{ cost: [[1e300, 1]], epsilon: 1e-100 }, /ratio to epsilon/],
  [
    { cost: { format: 'coo', rows: 1, cols: 2, row: [0], col: [2], data: [1] } },
    /cost.col\[0\]: .* from 0 to 1, got 2/,
  ],
  [
    { cost: { format: 'csr', rows: 1, cols: 2, indptr: [0, 3], indices: [0], data: [1] } },
    /cost.indptr\[1\]: expected 1/,
  ],
  [{ supply: [1, 1] }, /supply: expected 1 entries \(one per row of cost\)/],
  [{ demand: [3, -1] }, /demand\[1\]/],
  [{ epsilon: 0 }, /epsilon: expected a finite number above 0/],
])('bad input is refused: %j', (fields, pattern) =>
  expectRefusal(transport({ cost: [[1, 2]], supply: [2], demand: [1, 1], epsilon: 1, ...fields }), pattern),
);
