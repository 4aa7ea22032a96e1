// Families whose shape is drawn at random too. Each takes a random source and a size (1 is small), and is feasible by construction.
import { between, ColumnList, dense, pick, random, sum, times, vector, type Instance, type Source } from './building';

/** Impressions shared among advertisers, each with a budget and a promised delivery. */
function allocation(r: Source, size: number): Instance {
  const [items, buyers, sharpness] = [between(r, 100, 600) * size, between(r, 5, 60), pick(r, 1, 10, 100, 1000)];
  const [A, c, truth] = [new ColumnList(items + 2 * buyers), [] as number[], [] as number[]];
  for (let item = 0; item < items; item++) {
    const bidders = new Set(Array.from({ length: 1 + r.below(5) }, () => Math.floor(buyers * r.uniform() ** 2)));
    for (const buyer of bidders) {
      const bid = Math.exp(r.normal());
      A.put(item);
      A.put(items + buyer, bid);
      A.put(items + buyers + buyer);
      A.end();
      c.push(sharpness * bid);
      truth.push(r.uniform() / bidders.size);
    }
  }
  const matrix = A.matrix();
  const y = times(matrix, truth);
  return {
    A: matrix,
    c: Float64Array.from(c),
    bLower: y.map((v, j) => (j < items + buyers ? -Infinity : v * r.uniform())),
    bUpper: y.map((v, j) => (j < items ? 1 : j < items + buyers ? v * (1 + 0.1 * r.uniform()) : Infinity)),
  };
}

/** Several plans that share one margin: the barycenter of histograms on a line. */
function barycenter(r: Source, size: number): Instance {
  const [bins, count, epsilon] = [
    between(r, 15, 40) * Math.ceil(Math.sqrt(size)),
    2 + r.below(4),
    pick(r, 1e-1, 1e-2, 1e-3, 1e-4),
  ];
  const [A, c, b] = [new ColumnList((2 * count - 1) * bins), [] as number[], new Float64Array((2 * count - 1) * bins)];
  for (let k = 0; k < count; k++) {
    const [centre, width] = [r.uniform(), 0.05 + 0.15 * r.uniform()];
    const histogram = vector(bins, (i) => Math.exp(-(((i / bins - centre) / width) ** 2) / 2));
    b.set(
      histogram.map((h) => h / sum(histogram)),
      k * bins,
    );
    for (let i = 0; i < bins; i++) {
      for (let j = 0; j < bins; j++) {
        A.put(k * bins + i);
        if (k < count - 1) A.put((count + k) * bins + j);
        if (k > 0) A.put((count + k - 1) * bins + j, -1);
        A.end();
        c.push(-(((i - j) / bins) ** 2) / epsilon);
      }
    }
  }
  return { A: A.matrix(), b, c: Float64Array.from(c) };
}

/** A star field seen through a blur, with each pixel known to within a band or by least squares. */
function deblurring(r: Source, size: number): Instance {
  const [side, radius, noise] = [
    between(r, 12, 28) * Math.ceil(Math.sqrt(size)),
    1 + r.below(3),
    pick(r, 1e-1, 1e-2, 1e-4),
  ];
  const [A, truth] = [
    new ColumnList(side * side),
    vector(side * side, () => (r.uniform() < 0.03 ? 100 * Math.exp(r.normal()) : 0.01)),
  ];
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      for (let v = Math.max(0, y - radius); v <= Math.min(side - 1, y + radius); v++) {
        for (let u = Math.max(0, x - radius); u <= Math.min(side - 1, x + radius); u++)
          A.put(v * side + u, Math.exp(-((u - x) ** 2 + (v - y) ** 2) / radius ** 2));
      }
      A.end();
    }
  }
  const matrix = A.matrix();
  const seen = times(matrix, truth).map((v) => v + noise * (2 * r.uniform() - 1));
  return r.below(2)
    ? { A: matrix, b: seen, penalty: 1 / noise ** 2 }
    : { A: matrix, bLower: seen.map((v) => v - noise), bUpper: seen.map((v) => v + noise) };
}

/** Frames of a simulation reweighted to match measured averages, which have heavy tails. */
function ensemble(r: Source, size: number): Instance {
  const [frames, measured, modes, noise] = [
    between(r, 300, 3000) * size,
    between(r, 10, 150),
    2 + r.below(8),
    pick(r, 1e-1, 1e-2, 1e-3),
  ];
  const [loadings, states] = [vector(measured * modes, r.normal), vector(frames * modes, r.normal)];
  const distance = (j: number, i: number): number =>
    3 + Math.abs(sum(vector(modes, (k) => loadings[j * modes + k] * states[i * modes + k])) + 0.1 * r.normal());
  const A = dense(measured + 1, frames, (j, i) => (j === measured ? 1 : distance(j, i) ** -6));
  const tilt = pick(r, 0.5, 2, 5);
  const truth = vector(frames, (i) => Math.exp(tilt * states[i * modes]));
  const total = sum(truth);
  const b = times(
    A,
    truth.map((t) => t / total),
  );
  if (r.below(2))
    return {
      A,
      bLower: b.map((v, j) => (j < measured ? v * (1 - noise) : 1)),
      bUpper: b.map((v, j) => (j < measured ? v * (1 + noise) : 1)),
    };
  return {
    A,
    b: b.map((v, j) => (j < measured ? v * (1 + noise * r.normal()) : 1)),
    penalty: b.map((v, j) => (j < measured ? 1 / (noise * v) ** 2 : Infinity)),
  };
}

/** A sparse contingency table from all its two-way margins. The estimate often lies on the boundary. */
function logLinear(r: Source, size: number): Instance {
  const shape = Array.from({ length: 3 + r.below(3) }, () => 2 + r.below(4));
  shape[0] *= size;
  const [cells, pairs] = [shape.reduce((a, b) => a * b), [] as number[][]];
  let rows = 0;
  for (let p = 0; p < shape.length; p++) for (let q = 0; q < p; rows += shape[p] * shape[q++]) pairs.push([p, q, rows]);
  const [A, filled] = [new ColumnList(rows), pick(r, 0.05, 0.15, 0.4)];
  for (let cell = 0; cell < cells; cell++) {
    let rest = cell;
    const at = shape.map((levels) => [rest % levels, (rest = Math.floor(rest / levels))][0]);
    for (const [p, q, first] of pairs) A.put(first + at[p] * shape[q] + at[q]);
    A.end();
  }
  const matrix = A.matrix();
  return {
    A: matrix,
    b: times(
      matrix,
      vector(cells, (cell) => (cell === 0 || r.uniform() < filled ? 1 + r.below(5) : 0)),
    ),
    c: 1,
  };
}

/** Discounted visits to each state and action of a decision process, with a budget on risk. */
function occupancy(r: Source, size: number): Instance {
  const [states, actions, discount, sharpness] = [
    between(r, 40, 300) * size,
    2 + r.below(4),
    pick(r, 0.9, 0.99, 0.999),
    pick(r, 1, 30, 1000),
  ];
  const reach = pick(r, 2, 10, states);
  const [A, c] = [new ColumnList(states + 1), [] as number[]];
  for (let s = 0; s < states; s++) {
    for (let a = 0; a < actions; a++) {
      A.put(s);
      for (const share of [0.8, 0.15, 0.05])
        A.put((s + states + r.below(2 * reach + 1) - reach) % states, -discount * share);
      A.put(states, a === 0 ? 0 : r.uniform());
      A.end();
      c.push(sharpness * r.uniform());
    }
  }
  const everywhere = r.below(2);
  const b = vector(states + 1, (s) => (1 - discount) * (everywhere ? 1 / states : Number(s === 0)));
  const bUpper = b.map((v, s) => (s < states ? v : 0.2));
  return { A: A.matrix(), bLower: b.map((v, s) => (s < states ? v : -Infinity)), bUpper, c: Float64Array.from(c) };
}

/** Controls weighted to match a group that few of them resemble, on raw covariates, their squares and products. */
function poorOverlap(r: Source, size: number): Instance {
  const [units, covariates] = [between(r, 300, 3000) * size, between(r, 3, 12)];
  const [scale, centre] = [vector(covariates, () => 10 ** r.below(5)), vector(covariates, () => pick(r, 0, 3, 100))];
  const raw = vector(units * covariates, r.normal);
  const value = (i: number, p: number): number => (p < 0 ? 1 : scale[p] * (centre[p] + raw[i * covariates + p]));
  const terms: number[][] = [];
  for (let p = -1; p < covariates; p++) for (let q = -1; q <= p; q++) terms.push([p, q]);
  const A = dense(terms.length, units, (j, i) => value(i, terms[j][0]) * value(i, terms[j][1]));
  const [tilt, cap] = [pick(r, 1, 3, 6), pick(r, Infinity, 50, 5)];
  const truth = vector(units, (i) => Math.min(cap, Math.exp(tilt * (raw[i * covariates] + r.normal()))));
  return { A, b: times(A, truth), c: 1, xUpper: cap };
}

/** A few spikes from random measurements: often the only non-negative vector that fits. */
function spikes(r: Source, size: number): Instance {
  const [rows, wider, share] = [
    between(r, 20, 120) * Math.ceil(Math.sqrt(size)),
    between(r, 2, 10),
    pick(r, 0.1, 0.3, 0.6),
  ];
  const A = dense(rows, rows * wider, r.below(2) ? r.uniform : () => r.below(2));
  return {
    A,
    b: times(
      A,
      vector(rows * wider, (i) => (i === 0 || r.uniform() < share / wider ? Math.exp(r.normal()) : 0)),
    ),
  };
}

export const FAMILIES = { allocation, barycenter, deblurring, ensemble, logLinear, occupancy, poorOverlap, spikes };

export type Family = keyof typeof FAMILIES;

export const draw = (family: Family, size: number, seed: number): Instance =>
  FAMILIES[family](random(seed * 7919 + family.length), size);
