// Entropy programs as they arise in practice. Each is feasible by construction: b = A·truth, or its rows are soft.
import { ColumnList, dense, random, times, vector, type Dense, type Instance } from './building';

/** Calls visit(from, to) for each directed link of a lattice with side^dims nodes. */
function forEachLink(side: number, dims: number, visit: (from: number, to: number) => void): void {
  for (let node = 0; node < side ** dims; node++) {
    for (let d = 0, stride = 1; d < dims; d++, stride *= side) {
      if (Math.floor(node / stride) % side === side - 1) continue;
      visit(node, node + stride);
      visit(node + stride, node);
    }
  }
}

/** Trips between zones from traffic counts (Van Zuylen and Willumsen). Counts around a junction are dependent rows. */
function linkCounts(side: number, zones: number, noise: number = 0): Instance {
  const r = random(1);
  const at = Array.from({ length: zones }, () => [r.below(side), r.below(side)]);
  const A = new ColumnList(4 * side * side + 2 * zones);
  const [prior, truth] = [[] as number[], [] as number[]];
  for (let from = 0; from < zones; from++) {
    for (let to = 0; to < zones; to++) {
      if (from === to) continue;
      const [tx, ty] = at[to];
      let [[x, y], length] = [at[from], 0];
      for (; x !== tx || y !== ty; length++) {
        const across = y === ty || (x !== tx && (x % 4 !== 0 || (y % 4 === 0 && r.uniform() < 0.5)));
        A.put(4 * (y * side + x) + (across ? Number(tx > x) : 2 + Number(ty > y)));
        if (across) x += Math.sign(tx - x);
        else y += Math.sign(ty - y);
      }
      A.put(4 * side * side + from);
      A.put(4 * side * side + zones + to);
      A.end();
      prior.push(50 * Math.exp((-4 * length) / side));
      truth.push(prior[prior.length - 1] * Math.exp(r.normal()));
    }
  }
  const matrix = A.matrix();
  const b = times(matrix, truth).map((count) => count * (1 + noise * r.normal()));
  const penalty = noise ? b.map((count) => 1 / Math.max(noise * count, 1) ** 2) : undefined;
  return { A: matrix, b, c: 1, prior: Float64Array.from(prior), ...(penalty && { penalty }) };
}

/** Flow across a lattice between scattered sources and sinks. The Hessian is a graph Laplacian of long diameter. */
export function latticeFlow(side: number, dims: number, sharpness: number): Instance {
  const r = random(2);
  const nodes = side ** dims;
  const [A, c] = [new ColumnList(nodes), [] as number[]];
  forEachLink(side, dims, (from, to) => {
    A.put(from, 1);
    A.put(to, -1);
    A.end();
    c.push(-sharpness * (0.2 + r.uniform()));
  });
  const b = new Float64Array(nodes);
  for (let k = 0; k < 50; k++) {
    const amount = 1 + r.below(100);
    b[r.below(nodes)] += amount;
    b[r.below(nodes)] -= amount;
  }
  return { A: A.matrix(), b, c: Float64Array.from(c) };
}

/** Household weights for many small zones, tied by regional controls: the block structure of the paper's conclusion. */
export function smallAreas(zones: number, households: number): Instance {
  const r = random(3);
  const [perZone, regional] = [20, 12];
  const sample = Array.from({ length: households }, () => {
    const size = 1 + Math.min(r.below(3) + r.below(3), 4);
    const income = Math.max(0, Math.min(4, Math.round(1 + 0.3 * size + r.normal())));
    const ages = Array.from({ length: size }, (_, k) => (k ? r.below(6) : 2 + r.below(4)));
    return { size, income, ages, cars: Math.min(2, r.below(income + 1)), job: r.below(regional) };
  });
  const [A, truth] = [new ColumnList(zones * perZone + regional), [] as number[]];
  for (let zone = 0; zone < zones; zone++) {
    const [base, wealth, family, scale] = [zone * perZone, 0.6 * r.normal(), 0.4 * r.normal(), Math.exp(r.normal())];
    for (const { size, income, ages, cars, job } of sample) {
      for (const row of [0, size, 6 + income, 11 + cars]) A.put(base + row);
      for (const age of new Set(ages)) A.put(base + 14 + age, ages.filter((a) => a === age).length);
      A.put(zones * perZone + job, size);
      A.end();
      truth.push(scale * Math.exp(wealth * (income - 2) + family * (size - 3) + 0.5 * r.normal()));
    }
  }
  const matrix = A.matrix();
  return { A: matrix, b: times(matrix, truth), c: 1 };
}

/** A density from its power moments. The Hessian is as ill-conditioned as a Hilbert matrix. */
function moments(order: number, n: number): Instance {
  const t = vector(n, (i) => (i + 0.5) / n);
  const bump = (s: number, centre: number, width: number): number => Math.exp(-(((s - centre) / width) ** 2));
  const truth = t.map((s) => (bump(s, 0.25, 0.06) + 0.6 * bump(s, 0.65, 0.1) + 1e-3) / n);
  const A = dense(order + 1, n, (j, i) => t[i] ** j);
  return { A, b: times(A, truth) };
}

/** An image from noisy projections, as soft rows. */
function tomography(side: number, angles: number, noise: number): Instance {
  const r = random(4);
  const bins = Math.ceil(1.5 * side);
  const [A, truth] = [new ColumnList(bins * angles), [] as number[]];
  for (let pixel = 0; pixel < side * side; pixel++) {
    const [x, y] = [(pixel % side) - side / 2, Math.floor(pixel / side) - side / 2];
    for (let k = 0; k < angles; k++) {
      const s = x * Math.cos((Math.PI * k) / angles) + y * Math.sin((Math.PI * k) / angles) + bins / 2;
      A.put(k * bins + Math.floor(s), 1 - (s % 1));
      A.put(k * bins + Math.floor(s) + 1, s % 1);
    }
    A.end();
    const inside = (cx: number, cy: number, radius: number): number =>
      Number(Math.hypot(x / side - cx, y / side - cy) < radius);
    truth.push(1e-3 + inside(0, 0, 0.4) - 0.7 * inside(0.1, 0, 0.15) + 3 * inside(-0.2, 0.1, 0.04));
  }
  const matrix = A.matrix();
  return {
    A: matrix,
    b: times(matrix, truth).map((v) => v + noise * r.normal()),
    c: 1,
    prior: 0.5,
    penalty: 1 / noise ** 2,
  };
}

/** A species' range as in Maxent: hinge features, each mean held within a standard error of the sightings'. */
function habitat(cells: number, variables: number, knots: number): Instance {
  const r = random(5);
  const land = Array.from({ length: cells }, () => {
    const common = r.normal();
    return vector(variables, () => 1 / (1 + Math.exp(-(0.8 * common + 0.6 * r.normal()))));
  });
  const feature = (j: number, i: number): number => {
    const knot = ((j - 1) % knots) / knots;
    return j ? Math.max(0, (land[i][Math.floor((j - 1) / knots)] - knot) / (1 - knot)) : 1;
  };
  const seen: number[] = [];
  while (seen.length < 300) {
    const i = r.below(cells);
    if (r.uniform() < Math.exp(-40 * (land[i][0] - 0.7) ** 2 - 3 * land[i][1])) seen.push(i);
  }
  const m = 1 + variables * knots;
  const mean = vector(m, (j) => seen.reduce((sum, i) => sum + feature(j, i), 0) / seen.length);
  const spread = vector(
    m,
    (j) => Math.sqrt(seen.reduce((sum, i) => sum + (feature(j, i) - mean[j]) ** 2, 0)) / seen.length,
  );
  const slack = (j: number): number => (j ? 0.5 * Math.max(spread[j], 1e-3) : 0);
  return {
    A: dense(m, cells, feature),
    bLower: mean.map((v, j) => v - slack(j)),
    bUpper: mean.map((v, j) => v + slack(j)),
  };
}

/** Tax records weighted to counts and heavy-tailed amounts by income band and state, with bounds on the weights. */
function taxRecords(n: number, states: number, items: number): Instance {
  const r = random(6);
  const bands = 10;
  const [A, prior, truth] = [new ColumnList((states + bands) * 2 * items), [] as number[], [] as number[]];
  for (let i = 0; i < n; i++) {
    const wealth = r.normal();
    const groups = [r.below(states), states + Math.max(0, Math.min(bands - 1, Math.floor(4 + 2 * wealth)))];
    for (let item = 0; item < items; item++) {
      if (item && r.uniform() > 0.6 / Math.sqrt(item)) continue;
      const amount = 3e4 * Math.exp(1.3 * wealth + 1.5 * r.normal()) * (item % 5 === 4 && r.uniform() < 0.3 ? -1 : 1);
      for (const group of groups) {
        A.put(2 * (group * items + item));
        A.put(2 * (group * items + item) + 1, amount);
      }
    }
    A.end();
    prior.push(800 * Math.exp(-0.5 * wealth));
    truth.push(prior[i] * Math.max(0.26, Math.min(3.9, Math.exp(0.4 * wealth + 0.7 * r.normal()))));
  }
  const [matrix, q] = [A.matrix(), Float64Array.from(prior)];
  return {
    A: matrix,
    b: times(matrix, truth),
    c: 1,
    prior: q,
    xLower: q.map((v) => v / 4),
    xUpper: q.map((v) => v * 4),
  };
}

/** Martingale transport between two price distributions: two margins, and a zero drift from every price. */
function martingale(k: number, epsilon: number): Instance {
  const price = (i: number): number => (8 * (i + 0.5)) / k - 4;
  const [A, c, truth] = [new ColumnList(3 * k), [] as number[], [] as number[]];
  for (let i = 0; i < k; i++) {
    const reach = Math.min(i, k - 1 - i);
    for (let j = 0; j < k; j++) {
      const move = price(j) - price(i);
      A.put(i);
      A.put(k + j);
      A.put(2 * k + i, move);
      A.end();
      c.push(Math.abs(move) / epsilon);
      truth.push(Math.abs(j - i) > reach ? 0 : Math.exp(-(price(i) ** 2) / 2 - move ** 2) / k ** 2);
    }
  }
  const matrix = A.matrix();
  return { A: matrix, b: times(matrix, truth).fill(0, 2 * k), c: Float64Array.from(c) };
}

/** Balancing a banded contact map of a chromosome to equal row and column sums. */
export function contacts(bins: number, band: number): Instance {
  const r = random(7);
  const bias = vector(bins, () => Math.exp(r.normal()));
  const [A, prior] = [new ColumnList(2 * bins), [] as number[]];
  for (let i = 0; i < bins; i++) {
    for (let j = Math.max(0, i - band); j <= Math.min(bins - 1, i + band); j++) {
      A.put(i);
      A.put(bins + j);
      A.end();
      prior.push((bias[i] * bias[j] * Math.exp(0.5 * r.normal())) / (1 + Math.abs(i - j)) ** 1.5);
    }
  }
  return { A: A.matrix(), b: 1, c: 1, prior: Float64Array.from(prior) };
}

/** Chemical equilibrium: elements whose amounts span nine orders, and free energies that span hundreds. */
function chemistry(elements: number, species: number, cold: number): Instance {
  const r = random(8);
  const [A, c] = [new ColumnList(elements), [] as number[]];
  for (let i = 0; i < species; i++) {
    const kinds = i < elements ? [i] : [...new Set([r.below(3), r.below(elements), r.below(elements)])];
    const atoms = kinds.map(() => (i < elements ? 1 : 1 + r.below(4)));
    kinds.forEach((element, k) => A.put(element, atoms[k]));
    A.end();
    c.push(cold * (atoms.reduce((sum, count) => sum + count) - 1) * (1 + 0.4 * r.normal()));
  }
  return { A: A.matrix(), b: vector(elements, (j) => 10 ** ((-9 * j) / elements)), c: Float64Array.from(c) };
}

/** A spectrum from noisy decay curves: soft rows of a Laplace kernel, of low numerical rank, with a heavy penalty. */
function spectrum(n: number, m: number, noise: number): Instance {
  const r = random(9);
  const frequency = vector(n, (i) => (20 * (i + 0.5)) / n - 10);
  const truth = frequency.map((w) => (8 * (Math.exp(-((w - 2) ** 2)) + 0.5 * Math.exp(-4 * (w + 1.5) ** 2))) / n);
  const A = dense(m, n, (j, i) => Math.exp((-10 * j * frequency[i]) / (m - 1)) / (1 + Math.exp(-10 * frequency[i])));
  return { A, b: times(A, truth).map((v) => v + noise * r.normal()), c: 1, prior: 1 / n, penalty: 1 / noise ** 2 };
}

/** The paper's sizes with rows that are much alike, as measured covariates are. */
export function correlated(n: number, m: number): Instance<Dense> {
  const r = random(10);
  const factors = 20;
  const loading = vector(m * factors, (k) => r.normal() / (1 + (k % factors)));
  const level = vector(m, () => 10 ** (-2 * r.uniform()));
  let scores: Float64Array;
  const truth = new Float64Array(n);
  const A = dense(m, n, (j, i) => {
    if (j === 0) [scores, truth[i]] = [vector(factors, r.normal), 0];
    truth[i] ||= Math.exp(0.5 * scores[0] - 0.3 * scores[3] + 0.5 * r.normal());
    let value = level[j] * (r.uniform() - 0.5);
    for (let f = 0; f < factors; f++) value += loading[j * factors + f] * scores[f];
    return j ? value : 1;
  });
  return { A, b: times(A, truth), c: 1 };
}

/** The fifteen that are timed. */
export const SUITE: [string, () => Instance][] = [
  ['link counts', () => linkCounts(30, 300)],
  ['link counts with noise', () => linkCounts(30, 300, 0.05)],
  ['flow on a lattice', () => latticeFlow(200, 2, 1)],
  ['sharp flow on a lattice', () => latticeFlow(200, 2, 20)],
  ['flow in a cube', () => latticeFlow(30, 3, 3)],
  ['small areas', () => smallAreas(2000, 500)],
  ['contact map', () => contacts(50_000, 20)],
  ['tax records', () => taxRecords(200_000, 51, 25)],
  ['martingale transport', () => martingale(500, 0.01)],
  ['tomography', () => tomography(128, 40, 0.1)],
  ['habitat', () => habitat(50_000, 15, 40)],
  ['correlated rows', () => correlated(40_000, 800)],
  ['moments', () => moments(10, 10_000)],
  ['spectrum', () => spectrum(1000, 200, 1e-5)],
  ['chemistry', () => chemistry(30, 2000, 100)],
];
