// The functions and forms of input that the other benchmarks leave out, each against a short script.
import { balance, calibrate, fitTable, generateProblem, sensitivity, solve, transport, verify } from '../dist';
import { dot } from '../dist/jobs/sums';
import { COLUMNS, compete } from './peers/scripts';
import { ColumnList, random, times, vector, type Instance } from './problems/building';
import { formatSize, printHeader } from './support/report';

const OPTIMAL = { status: 'optimal', message: '' } as const;
const count = (number: number): string => number.toLocaleString('en');

async function balancing(): Promise<void> {
  printHeader("`balance`, against Newton's method in NumPy", COLUMNS);
  for (const [records, covariates] of [
    [2000, 6],
    [300_000, 12],
    [50_000, 60],
  ]) {
    const r = random(61);
    const treated = vector(records, () => Number(r.uniform() < 0.3));
    const values = vector(covariates * records, (k) => r.normal() + treated[k % records] / Math.sqrt(2 * covariates));
    const columns = Object.fromEntries(
      Array.from({ length: covariates }, (_, k) => [`x${k}`, values.subarray(k * records, (k + 1) * records)]),
    );
    await compete({
      work: `${count(records)} records, ${covariates} covariates`,
      ours: () => balance({ ...columns, treated }, { treatment: 'treated', covariates: Object.keys(columns) }),
      answerOf: ({ weights }) => weights,
      ...{ script: 'entropy_balance', settings: { covariates }, files: { values, treated }, wanted: 1 },
    });
  }
}

async function lists(): Promise<void> {
  printHeader('Records and lists of cells, against raking by `bincount`', COLUMNS);
  for (const [cells, ...levels] of [
    [2000, 30, 20, 5],
    [1_000_000, 3000, 500, 24],
  ]) {
    const r = random(62);
    const seed = vector(cells, () => Math.exp(r.normal()));
    const codes = levels.map((size) => Int32Array.from(seed, () => r.below(size)));
    const moved = seed.map((value, i) => value * (1 + codes[0][i] / levels[0]) * Math.exp(r.normal() / 2));
    const totals = levels.map((size) => new Float64Array(size));
    codes.forEach((own, k) => moved.forEach((value, i) => (totals[k][own[i]] += value)));
    const named = <T>(prefix: string, parts: T[]): Record<string, T> =>
      Object.fromEntries(parts.map((part, k) => [prefix + k, part]));
    const [columns, margins] = [
      named('codes', codes),
      named(
        'codes',
        totals.map((own) => Object.fromEntries(own.entries())),
      ),
    ];
    const peer = {
      script: 'raked_list',
      settings: { axes: levels.length },
      files: { seed, ...columns, ...named('totals', totals) },
      wanted: 1,
    };
    const size = `${count(cells)} in ${levels.join(' × ')}`;
    await compete({
      work: `\`fitTable\`, ${size}`,
      ours: () => fitTable({ cells: columns, seed, margins }),
      answerOf: ({ table }) => table,
      ...peer,
    });
    await compete({
      work: `\`calibrate\`, ${size}`,
      ours: () => calibrate({ ...columns, seed }, { margins, baseWeight: 'seed' }),
      answerOf: ({ weights }) => weights,
      ...peer,
    });
  }
}

async function signedTables(): Promise<void> {
  printHeader('Tables with negative entries, against GRAS in NumPy', COLUMNS);
  for (const [height, width] of [
    [60, 70],
    [1500, 2000],
  ]) {
    const r = random(63);
    const seed = vector(height * width, () => Math.exp(r.normal()) * (r.uniform() < 0.05 ? -1 : 1));
    const [rows, columns] = [new Float64Array(height), new Float64Array(width)];
    seed.forEach((value, k) => {
      const [row, column] = [Math.floor(k / width), k % width];
      const moved = value * (1 + row / height) * (1 + column / width) * Math.exp(r.normal() / 4);
      rows[row] += moved;
      columns[column] += moved;
    });
    await compete({
      work: formatSize(height, width),
      ours: () =>
        fitTable({
          shape: [height, width],
          seed,
          margins: [rows, columns].map((totals, axis) => ({ axes: [axis], totals })),
        }),
      answerOf: ({ table }) => table,
      ...{ script: 'gras', settings: { rows: height }, files: { seed, rows, columns }, wanted: 1 },
    });
  }
}

async function sparseCosts(): Promise<void> {
  printHeader("Sparse costs, against Sinkhorn's iteration in SciPy", COLUMNS);
  for (const [side, routes, epsilon] of [
    [300, 10, 0.2],
    [48_000, 30, 0.2],
  ]) {
    const [r, stride] = [random(64), side / routes];
    const indices = Int32Array.from({ length: side * routes }, (_, k) => (k % routes) * stride + r.below(stride));
    const [indptr, data] = [
      Int32Array.from({ length: side + 1 }, (_, k) => k * routes),
      vector(side * routes, r.uniform),
    ];
    // Each source has a route to the sink of its own number, so that a plan exists.
    for (let k = 0; k < side; k++) indices[k * routes + Math.floor(k / stride)] = k;
    const cost = { format: 'csr', rows: side, cols: side, indptr, indices, data } as const;
    await compete({
      work: `${count(side)} a side, ${routes} routes each, ε = ${epsilon}`,
      ours: () => transport({ cost, supply: 1 / side, demand: 1 / side, epsilon }),
      answerOf: ({ plan }) => plan.data,
      ...{ script: 'sparse_plan', settings: { side, epsilon }, files: { indptr, indices, data }, wanted: 1 },
    });
  }
}

function sparseProblem(cols: number, rows: number): Instance {
  const [r, list] = [random(65), new ColumnList(rows)];
  for (let i = 0; i < cols; i++) {
    for (let first = 0; first < rows; first += rows / 5) list.put(first + r.below(rows / 5), 0.5 + r.uniform());
    list.end();
  }
  const A = list.matrix();
  return {
    A,
    b: times(
      A,
      vector(cols, () => 0.5 + r.uniform()),
    ),
    c: vector(cols, r.uniform),
  };
}

async function checks(): Promise<void> {
  printHeader('`verify` and `sensitivity`, against their formulas in NumPy', COLUMNS);
  const dense = [
    [1000, 20],
    [100_000, 150],
  ].map(([n, m]) => generateProblem({ n, m, seed: 66 }) as Instance);
  for (const problem of [...dense, sparseProblem(1_000_000, 20_000)]) {
    const { A } = problem;
    const [result, isDense] = [await solve(problem), A.format === 'dense'];
    const arrays = { ...A, ...problem, ...result };
    const files = Object.fromEntries(Object.entries(arrays).filter(([, value]) => ArrayBuffer.isView(value))) as Record<
      string,
      Float64Array
    >;
    const size = `${formatSize(A.cols, A.rows)}${isDense ? '' : ', sparse'}`;
    await compete({
      work: `\`verify\`, ${size}`,
      ours: async () => ({ ...OPTIMAL, ...verify(problem, result) }),
      answerOf: ({ ok, objective }) => [ok ? objective : NaN],
      ...{ script: 'checked_optimum', settings: { rows: A.rows, is_dense: isDense }, files, wanted: 1 },
    });
    if (!isDense) continue;
    const v = vector(A.cols, Math.sin);
    await compete({
      work: `\`sensitivity\`, ${size}`,
      ours: async () => ({ ...OPTIMAL, ...(await sensitivity(problem, result, v)) }),
      answerOf: ({ c }) => [dot(c, v)],
      ...{ script: 'derivatives', settings: { rows: A.rows }, files: { ...files, v }, wanted: 1 },
    });
  }
}

export const parts = { balancing, lists, signedTables, sparseCosts, checks };
