// Seeded problems that mix every feature, and are feasible or infeasible by construction.
const { Random } = require('../../dist/base/random');

class Dice {
  constructor(seed) {
    this.random = new Random(seed);
    this.cell = new Float64Array(1);
  }
  uniform(low = 0, high = 1) {
    return this.random.fill(this.cell, high - low, low)[0];
  }
  integer(low, high) {
    return Math.floor(this.uniform(low, high + 1));
  }
  chance(probability) {
    return this.uniform() < probability;
  }
  pick(choices) {
    return choices[this.integer(0, choices.length - 1)];
  }
  shuffled(items) {
    return items
      .map((item) => [this.uniform(), item])
      .sort((a, b) => a[0] - b[0])
      .map(([, item]) => item);
  }
}

const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const abs = (values) => values.map(Math.abs);

function randomRow(dice, n, earlier) {
  if (earlier.length > 0 && dice.chance(0.15)) {
    const [first, second, weight] = [dice.pick(earlier), dice.pick(earlier), dice.pick([0, 1, -1, 2])];
    return first.map((a, i) => a + weight * second[i]);
  }
  const entry = dice.pick([
    () => 1,
    () => dice.uniform(0, 5),
    () => dice.uniform(-1, 1),
    () => dice.integer(-2, 2),
    () => Math.exp(dice.uniform(-3, 3)),
  ]);
  const density = dice.pick([1, 1, 0.5, 0.2, 0.1]);
  return list(n, () => (dice.chance(density) ? entry() : 0));
}

/** The variables' fields, and a point within their bounds. */
function randomVariables(dice, n) {
  const unit = dice.chance(0.3) ? 10 ** dice.uniform(-12, 12) : 1;
  const [zeroShare, boundShare] = [dice.pick([0, 0, 0.1, 0.5]), dice.pick([0, 0, 0.3, 1])];
  const point = list(n, () => (dice.chance(zeroShare) ? 0 : unit * Math.exp(dice.uniform(-2, 2))));
  const [spread, offset] = [dice.pick([0, 1, 1, 5, 20, 300]), dice.pick([0, 0, 0, 0, 900, -900])];
  const hasPrior = dice.chance(0.5);
  const room = () => dice.pick([0, 0.05, 0.5, 1]);
  const fields = {
    c: point.map((x) => (x === 0 && dice.chance(0.15) ? -Infinity : offset + spread * dice.uniform(-1, 1))),
    prior: point.map((x) => (x === 0 && dice.chance(0.15) ? 0 : hasPrior ? unit * Math.exp(dice.uniform(-3, 3)) : 1)),
    xLower: point.map((x) => (dice.chance(boundShare) ? x * (1 - room()) : 0)),
    xUpper: point.map((x) => (dice.chance(boundShare) ? (x || unit) * (1 + 3 * room()) : Infinity)),
  };
  return { fields, point, unit, isLarge: offset + spread > 10 || (!hasPrior && unit < 1e-3) };
}

function rangeAround(dice, value, size, rangeShare) {
  if (!dice.chance(rangeShare)) return [value, value];
  const slack = () => size * dice.pick([0, 0.01, 0.3, Infinity]) || 0;
  return [value - slack(), value + slack()];
}

/** Appends a row that contradicts a random combination of the hard rows and the bounds. */
function contradict(dice, rows, fields, point) {
  const hard = rows.filter((row) => row.penalty === Infinity);
  const combined = point.map(() => 0);
  let [least, size] = [0, 0];
  for (const row of dice.shuffled(hard).slice(0, dice.integer(0, 4))) {
    const weight = dice.pick([1, -1, dice.uniform(-2, 2)]);
    const end = weight > 0 ? row.lower : row.upper;
    if (!Number.isFinite(end)) continue;
    row.entries.forEach((a, i) => (combined[i] += weight * a));
    least += weight * end;
    size += Math.abs(weight) * (Math.abs(end) + dot(abs(row.entries), point));
  }
  const extraShare = dice.pick([0, 0.3, 1]);
  point.forEach((x, i) => {
    const isCapped = fields.xUpper[i] < Infinity && dice.chance(0.5);
    const extra = dice.chance(extraShare) ? dice.uniform(0.1, 1) : 0;
    combined[i] += isCapped ? -extra : extra;
    least += isCapped ? -extra * fields.xUpper[i] : extra * fields.xLower[i];
    size += extra * (isCapped ? fields.xUpper[i] : x);
  });
  const upper = least - dice.pick([1, 0.1, 1e-3]) * (size || dot(point, point) ** 0.5 || 1);
  rows.push({ entries: combined, lower: dice.chance(0.5) ? upper : -Infinity, upper, penalty: Infinity });
}

function scaledRow({ entries, lower, upper, penalty }, factor) {
  const ends = [lower * factor, upper * factor];
  return {
    entries: entries.map((a) => a * factor),
    lower: Math.min(...ends),
    upper: Math.max(...ends),
    penalty: penalty / factor ** 2,
  };
}

/** `{rows, fields, feasible}`; `toProblem` makes a problem of it. */
function randomCase(seed, { equalitiesOnly = false } = {}) {
  const dice = new Dice(seed);
  const n = dice.integer(1, dice.pick([5, 30, 120]));
  const { fields, point, unit, isLarge } = randomVariables(dice, n);
  const matrix = [];
  for (let count = dice.integer(1, dice.pick([3, 10, 30])); count > 0; count--) matrix.push(randomRow(dice, n, matrix));

  const [rangeShare, softShare] = [equalitiesOnly ? 0 : dice.pick([0, 0.3, 1]), dice.pick([0, 0, 0.3])];
  let rows = matrix.map((entries) => {
    const size = dot(abs(entries), point);
    const isSoft = dice.chance(softShare);
    const value = dot(entries, point) + (isSoft ? size * dice.uniform(-1, 1) : 0);
    const [lower, upper] = rangeAround(dice, value, size, rangeShare);
    return { entries, lower, upper, penalty: isSoft ? 10 ** dice.uniform(-2, 3) / (size || unit) : Infinity };
  });
  // Without a cap on the total, a large c has an optimum that no double can hold beside the small variables.
  if (isLarge) {
    const total = point.reduce((sum, x) => sum + x, 0);
    const lower = equalitiesOnly || dice.chance(0.5) ? total : 0;
    rows.push({ entries: point.map(() => 1), lower, upper: total, penalty: Infinity });
  }
  const feasible = dice.chance(0.7);
  if (!feasible) contradict(dice, rows, fields, point);
  if (equalitiesOnly) rows.at(-1).lower = rows.at(-1).upper;
  if (dice.chance(0.4)) rows = rows.map((row) => scaledRow(row, dice.pick([1, -1]) * 10 ** dice.uniform(-9, 9)));
  return { rows: dice.shuffled(rows), fields, feasible };
}

const FORMATS = ['rows', 'row', 'col', 'csr', 'csc', 'coo'];

/** An array of rows in any of `FORMATS`. */
function inFormat(matrix, format) {
  const shape = { rows: matrix.length, cols: matrix[0].length };
  const columns = list(shape.cols, (i) => matrix.map((row) => row[i]));
  if (format === 'rows') return matrix;
  if (format === 'row' || format === 'col') {
    return {
      format: 'dense',
      ...shape,
      order: format,
      data: Float64Array.from((format === 'row' ? matrix : columns).flat()),
    };
  }
  // Each line's entries go in backwards, as they need not be sorted.
  const lines = (format === 'csc' ? columns : matrix).map((line, at) =>
    line.flatMap((value, index) => (value === 0 ? [] : [{ at, index, value }])).reverse(),
  );
  const [indices, data] = [lines.flat().map(({ index }) => index), lines.flat().map(({ value }) => value)];
  if (format === 'coo') return { format, ...shape, row: lines.flat().map(({ at }) => at), col: indices, data };
  const indptr = [0];
  for (const line of lines) indptr.push(indptr.at(-1) + line.length);
  return { format, ...shape, indptr: Int32Array.from(indptr), indices: Uint32Array.from(indices), data };
}

function toProblem({ rows, fields }, format) {
  const column = (key) => rows.map((row) => row[key]);
  const A = inFormat(column('entries'), format);
  return { A, bLower: column('lower'), bUpper: column('upper'), penalty: column('penalty'), ...fields };
}

module.exports = { Dice, FORMATS, inFormat, list, randomCase, scaledRow, toProblem };
