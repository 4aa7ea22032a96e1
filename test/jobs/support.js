const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Random } = require('../../dist/base/random');

const ROOT = path.join(__dirname, '../..');

const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);

/** Σ weight·value over the rows, where `value` may be a condition. */
const weighted = (rows, weights, value) => sum(rows.map((row, i) => weights[i] * Number(value(row))));

const meanOf = (rows, weights, value, within = () => true) =>
  weighted(rows, weights, (row) => (within(row) ? value(row) : 0)) / weighted(rows, weights, within);

function expectClose(actual, expected, tolerance = 1e-7) {
  const [found, wanted] = [actual, expected].map((value) => (typeof value === 'number' ? [value] : Array.from(value)));
  const isClose = (value, k) => Math.abs(value - wanted[k]) <= tolerance * Math.abs(wanted[k]);
  expect(found.map((value, k) => (isClose(value, k) ? wanted[k] : value))).toEqual(wanted);
}

async function expectRefusal(promise, pattern, code = 'ERR_ELP_INVALID_INPUT') {
  await expect(promise).rejects.toMatchObject({ code, message: expect.stringMatching(pattern) });
}

function uniform(seed) {
  const [random, cell] = [new Random(seed), new Float64Array(1)];
  return () => random.fill(cell)[0];
}

function survey(count, seed = 1) {
  const next = uniform(seed);
  return Array.from({ length: count }, () => ({
    sex: next() < 0.6 ? 'F' : 'M',
    age: ['young', 'middle', 'old'][Math.floor(3 * next())],
    income: 10 + 80 * next(),
    base: 1 + 4 * next(),
  }));
}

/** The names of the targets on which a certificate rests. */
const conflictOf = ({ certificate, diagnostics }) =>
  diagnostics.targets.filter((_, j) => certificate[j] !== 0).map(({ name }) => name);

/** A folder that lasts for one test file, and `elp` run inside it. */
function workspace() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-jobs-'));
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  const file = (name) => path.join(folder, name);
  return {
    file,
    write: (files) => Object.entries(files).forEach(([name, text]) => fs.writeFileSync(file(name), text)),
    read: (name) => fs.readFileSync(file(name), 'utf8'),
    exists: (name) => fs.existsSync(file(name)),
    /** `line` is split at spaces; `words` are passed whole. */
    elp(line, ...words) {
      const command = [path.join(ROOT, 'dist/cli/main.js'), ...line.split(' '), ...words];
      return spawnSync(process.execPath, command, { cwd: folder, encoding: 'utf8', env: process.env });
    },
  };
}

/** For CSV without quoted cells. */
const cellsOf = (text, delimiter = ',') =>
  text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(delimiter));

const lastColumn = (text) =>
  cellsOf(text)
    .slice(1)
    .map((cells) => Number(cells.at(-1)));

module.exports = {
  ROOT,
  cellsOf,
  conflictOf,
  expectClose,
  expectRefusal,
  lastColumn,
  meanOf,
  sum,
  survey,
  uniform,
  weighted,
  workspace,
};
