// Problems whose matrix is never stored: grids, barycenters and operators.
import { barycenter, solve, transport } from '../dist';
import { compete, COLUMNS } from './peers/scripts';
import { random, vector } from './problems/building';
import { blurOf, hills } from './problems/pictures';
import { requireOptimal } from './support/checked';
import { geometricMean, inFreshProcess, medianRun, peakMemory } from './support/measure';
import { atLeast, atMost, formatSeconds, printHeader, printRow } from './support/report';

async function grids(): Promise<void> {
  printHeader("Grids, against Sinkhorn's iteration with separable products in NumPy", COLUMNS);
  const speedUps: number[] = [];
  for (const [shape, epsilon] of [
    [[100, 160], 2e-3],
    [[300, 300], 4e-3],
    [[40, 40, 24], 5e-3],
    [[14, 14, 14, 14], 2e-2],
  ] as const) {
    const [supply, demand, spacing] = [hills(shape, 1), hills(shape, 2), 1 / Math.max(...shape)];
    speedUps.push(
      await compete({
        work: `${shape.join(' × ')}, ε = ${epsilon}`,
        ours: () => transport({ grid: { shape, spacing }, supply, demand, epsilon }, { tolerance: 1e-6 }),
        answerOf: ({ objective }) => [objective],
        script: 'on_grid',
        settings: { shape, spacing, epsilon },
        files: { supply, demand },
        wanted: 2,
      }),
    );
  }
  printRow(['Geometric mean', '', '', atLeast(geometricMean(speedUps), 4, '×')]);
}

async function barycenters(): Promise<void> {
  printHeader("Barycenters, against POT's convolutional one", ['Work', 'Ours', 'POT', 'Speed-up']);
  for (const [count, shape, epsilon] of [
    [4, [128, 128], 4e-3],
    [2, [40, 100], 1e-2],
  ] as const) {
    const masses = Array.from({ length: count }, (_, k) => hills(shape, k + 1));
    // POT stretches each axis to a length of 1.
    const spec = { grid: { shape, spacing: shape.map((side) => 1 / (side - 1)) }, masses, epsilon };
    await compete({
      work: `${count} of ${shape.join(' × ')}, ε = ${epsilon}`,
      ours: () => barycenter(spec),
      answerOf: ({ mass }) => mass,
      script: 'pot_barycenter',
      settings: { shape, count, epsilon },
      files: {
        ...Object.fromEntries(masses.map((mass, k) => [`mass${k}`, mass])),
        ours: (await barycenter(spec)).mass,
      },
      wanted: 5,
    });
  }
}

export async function alone(side: number, epsilon: number): Promise<Record<'seconds' | 'peak', number>> {
  const grid = { shape: [side, side], spacing: 1 / side };
  const spec = { grid, supply: hills(grid.shape, 1), demand: hills(grid.shape, 2), epsilon };
  const { seconds } = await medianRun(1, () => transport(spec, { tolerance: 1e-6 }), requireOptimal);
  return { seconds, peak: peakMemory() };
}

function large(): void {
  printHeader('A large grid', ['Work', 'Time', 'Peak memory, MB']);
  const runs = [0, 1, 2].map(() => inFreshProcess(__filename, alone, [1024, 1e-4]));
  const [seconds, peak] = (['seconds', 'peak'] as const).map(
    (name) => runs.map((run) => run[name]).sort((a, b) => a - b)[1],
  );
  printRow(['1024 × 1024, ε = 0.0001', formatSeconds(seconds), atMost(peak / 1e6, 500)]);
}

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, k) => sum + value * b[k], 0);
const plus = (a: Float64Array, factor: number, b: Float64Array): Float64Array =>
  a.map((value, k) => value + factor * b[k]);

/** Newton's method with conjugate gradients and backtracking, for `c` = 1 and soft rows. */
function plainNewton(times: (x: Float64Array) => Float64Array, b: Float64Array, penalty: number): void {
  let [u, x] = [vector(b.length, () => 0), vector(b.length, () => 1)];
  const dual = (at: Float64Array, own: Float64Array): number =>
    own.reduce((sum, value) => sum + value) - dot(b, at) + dot(at, at) / (2 * penalty);
  for (;;) {
    const y = times(x);
    const gradient = plus(plus(y, 1 / penalty, u), -1, b);
    if (gradient.every((error, j) => Math.abs(error) < 1e-8 * Math.max(y[j], Math.abs(b[j])))) return;
    let [step, rest] = [vector(b.length, () => 0), vector(b.length, (j) => -gradient[j])];
    let [direction, square] = [rest, dot(rest, rest)];
    for (const goal = Math.min(0.25, Math.sqrt(square)) * square; square > goal;) {
      const curved = plus(times(times(direction).map((value, i) => value * x[i])), 1 / penalty, direction);
      const [length, before] = [square / dot(direction, curved), square];
      [step, rest] = [plus(step, length, direction), plus(rest, -length, curved)];
      square = dot(rest, rest);
      direction = plus(rest, square / before, direction);
    }
    const [change, value, slope] = [times(step), dual(u, x), dot(gradient, step)];
    const trial = (length: number): Float64Array[] => [
      plus(u, length, step),
      x.map((own, i) => own * Math.exp(length * change[i])),
    ];
    let length = 1;
    const isEnough = ([at, own]: Float64Array[]): boolean =>
      dual(at, own) <= value + 1e-4 * length * slope + 1e-12 * Math.abs(value);
    while (!isEnough(trial(length))) length /= 2;
    [u, x] = trial(length);
  }
}

async function deblurring(): Promise<void> {
  printHeader('Deblurring through an operator', [
    'Work',
    'Products',
    "Over a plain Newton-CG's",
    'Share of time outside them',
  ]);
  for (const [side, width, penalty] of [
    [256, 2, 100],
    [200, 3, 10],
  ]) {
    const [blur, cells, r] = [blurOf(side, width), side * side, random(7)];
    let [products, inside] = [0, 0];
    const multiply = (x: Float64Array, out: Float64Array): Float64Array => {
      const start = performance.now();
      blur(x, out);
      [products, inside] = [products + 1, inside + (performance.now() - start) / 1000];
      return out;
    };
    const times = (x: Float64Array): Float64Array => multiply(x, new Float64Array(cells));
    const truth = hills([side, side], 3).map((mass) => mass * cells * (r.uniform() < 0.01 ? 10 : 1));
    const b = times(truth).map((value) => value + 0.01 * r.normal());
    products = 0;
    plainNewton(times, b, penalty);
    const [plain, shares] = [products, [] as number[]];
    const A = { format: 'operator', rows: cells, cols: cells, multiply, multiplyTransposed: multiply } as const;
    while (shares.length < 5) {
      [products, inside] = [0, 0];
      const result = await solve({ A, b, penalty, c: 1 });
      requireOptimal(result);
      shares.push(1 - inside / result.seconds);
    }
    printRow([
      `${side} × ${side}, penalty ${penalty}`,
      products,
      atMost(products / plain, 1),
      atMost(shares.sort((a, b) => a - b)[2], 0.25),
    ]);
  }
}

export const parts = { grids, barycenters, large, deblurring };
