// The jobs, against the few lines of NumPy or SciPy that people write instead.
import { fitTable, solve, transport, type JobOutcome } from '../dist';
import { COLUMNS, compete } from './peers/scripts';
import { random, vector } from './problems/building';
import { costsOf, normalClouds } from './problems/plans';
import { contactMap, fullTable } from './problems/tables';
import { race } from './support/checked';
import { geometricMean } from './support/measure';
import { atLeast, formatSeconds, formatSize, printHeader, printRow } from './support/report';

const TABLES: [shape: number[], order: number][] = [
  [[1500, 2500], 1],
  [[150, 80, 100], 2],
  [[60, 40, 30, 12], 2],
  [Array(6).fill(8), 3],
  [Array(8).fill(6), 1],
  [Array(10).fill(3), 2],
  [Array(16).fill(2), 2],
];

async function tables(): Promise<void> {
  printHeader('Tables, against iterative proportional fitting in NumPy', COLUMNS);
  const speedUps: number[] = [];
  for (const [shape, order] of TABLES) {
    const spec = fullTable(shape, order);
    const sides = new Set(shape).size > 1 ? shape.join(' × ') : `${shape.length} axes of ${shape[0]}`;
    const totals = Object.fromEntries(spec.margins.map(({ totals }, k) => [`totals${k}`, totals]));
    speedUps.push(
      await compete({
        work: `${sides}, ${order}-way margins`,
        ours: () => fitTable(spec),
        answerOf: ({ table }) => table,
        script: 'proportional_fit',
        settings: { shape, margins: spec.margins.map(({ axes }) => axes) },
        files: { seed: spec.seed, ...totals },
        wanted: 2,
      }),
    );
  }
  printRow(['Geometric mean', '', '', atLeast(geometricMean(speedUps), 4, '×')]);
}

async function maps(): Promise<void> {
  printHeader('Contact maps as lists of cells, against iterative correction in SciPy', COLUMNS);
  for (const [bins, partners] of [
    [3000, 200],
    [30_000, 100],
  ]) {
    const { row, col, counts } = contactMap(bins, partners);
    const ones = Object.fromEntries(Array.from({ length: bins }, (_, bin) => [bin, 1]));
    await compete({
      work: `${bins.toLocaleString('en')} bins, ${counts.length.toLocaleString('en')} cells`,
      ours: () => fitTable({ cells: { row, col }, seed: counts, margins: { row: ones, col: ones } }),
      answerOf: ({ table }) => table,
      script: 'balanced_map',
      settings: { bins },
      files: { row, col, counts },
      wanted: 2,
    });
  }
}

async function pooling(): Promise<void> {
  printHeader("Entropy pooling, against Newton's method in NumPy", COLUMNS);
  for (const [scenarios, views] of [
    [1_000_000, 3],
    [100_000, 20],
  ]) {
    const r = random(43);
    const data = vector((views + 1) * scenarios, (k) => (k < scenarios ? 1 : 1 + r.normal() / 5));
    const b = vector(views + 1, (row) => (row === 0 ? 1 : 1 + r.normal() / (10 * Math.sqrt(views))));
    const A = { format: 'dense', rows: views + 1, cols: scenarios, data } as const;
    await compete({
      work: `${scenarios.toLocaleString('en')} scenarios, ${views} views`,
      ours: () => solve({ A, b, c: 1, prior: 1 / scenarios }),
      answerOf: ({ x }) => x,
      script: 'entropy_pooling',
      files: { A: data, b },
      wanted: 2,
    });
  }
}

async function clouds(): Promise<void> {
  printHeader("Normal clouds, against Sinkhorn's iteration in NumPy", COLUMNS);
  for (const [side, dimensions, epsilon, debias, wanted] of [
    [2500, 3, 0.2, true, 2],
    [3000, 30, 0.3, false, 2],
    [3000, 30, 0.3, true, 2],
    [4000, 50, 0.5, false, 2],
    // Both sides spend their time in one matrix product.
    [3000, 384, 0.05, false, 1],
    [2000, 768, 0.05, false, 1],
  ] as const) {
    const points = normalClouds(side, dimensions, 1 / Math.sqrt(dimensions), 0.3);
    await compete({
      work: `${formatSize(side, dimensions)}, ε = ${epsilon}${debias ? ', `debias`' : ''}`,
      ours: () => transport({ points, epsilon, debias }, { tolerance: 1e-6 }),
      answerOf: ({ objective, divergence }) => [divergence ?? objective],
      script: 'between_points',
      settings: { dimensions, epsilon, debias },
      files: { sources: points.supply.data, sinks: points.demand.data },
      wanted,
    });
  }
}

/** The script underflows on these, so the peer is our own solve on stored costs, with their making. */
async function sharp(): Promise<void> {
  printHeader('Sharp plans', ['Work', 'Points', 'Stored costs', 'Speed-up']);
  for (const [side, dimensions, epsilon] of [
    [600, 3, 0.005],
    [1000, 2, 0.0025],
    [4000, 2, 0.01],
  ]) {
    const points = normalClouds(side, dimensions, 1, 0);
    const onCosts = (): Promise<JobOutcome> =>
      transport({ cost: costsOf(points), supply: 1 / side, demand: 1 / side, epsilon });
    const [ours, stored] = await race([() => transport({ points, epsilon }), onCosts], 5);
    const work = `${formatSize(side, dimensions)}, ε = ${epsilon}`;
    printRow([work, formatSeconds(ours), formatSeconds(stored), atLeast(stored / ours, 0.8, '×')]);
  }
}

export const parts = { tables, maps, pooling, clouds, sharp };
