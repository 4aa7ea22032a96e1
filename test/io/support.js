const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { describeIf } = require('../support/needs');

/** A folder for one test file, removed after it. `put` writes a file there; `at` only names one. */
function scratchFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'elp-test-'));
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
  const at = (name) => path.join(folder, name);
  const put = (name, content) => (fs.writeFileSync(at(name), content), at(name));
  return { folder, at, put };
}

/** The first program of this name on PATH that succeeds with `probe` as its arguments. */
function findTool(name, probe) {
  const candidates = (process.env.PATH ?? '').split(path.delimiter).map((folder) => path.join(folder, name));
  return candidates.find((file) => fs.existsSync(file) && spawnSync(file, probe).status === 0);
}

/** Gives `body` a function that runs the tool and returns what it prints. */
function describeTool(name, probe, title, body) {
  const tool = findTool(name, probe);
  describeIf(tool, `a ${name} on the PATH that passes "${probe.join(' ')}"`, title, () =>
    body((...args) => execFileSync(tool, args, { encoding: 'utf8', maxBuffer: 1e9 })),
  );
}

const describePython = (title, body) =>
  describeTool('python3', ['-c', 'import numpy, scipy'], title, (run) =>
    body((code, ...args) => run('-c', code, ...args)),
  );

/** Any loaded matrix as an array of rows. */
function rowsOf(A) {
  const rows = Array.from({ length: A.rows }, () => Array(A.cols).fill(0));
  let line = 0;
  A.data.forEach((value, k) => {
    while (A.indptr?.[line + 1] <= k) line++;
    if (A.format === 'coo') rows[A.row[k]][A.col[k]] += value;
    else if (A.format === 'csr') rows[line][A.indices[k]] += value;
    else if (A.format === 'csc') rows[A.indices[k]][line] += value;
    else if (A.order === 'col') rows[k % A.rows][Math.floor(k / A.rows)] = value;
    else rows[Math.floor(k / A.cols)][k % A.cols] = value;
  });
  return rows;
}

/** A value with every typed array as a plain one. jest's toEqual then tells −0 from 0. */
function plain(value) {
  if (ArrayBuffer.isView(value) || Array.isArray(value)) return Array.from(value, plain);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, plain(entry)]));
}

const refusal = (code, message) => ({ code: `ERR_ELP_${code}`, message: expect.stringMatching(message) });

/** An .npy file of version 1. */
function npy(descr, shape, data = Buffer.alloc(0)) {
  const header = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape}), }\n`;
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}`, 'latin1'),
    data,
  ]);
}

/** A problem with every field, and the values that formats most easily lose. */
const EVERY_FIELD = {
  A: { format: 'csr', rows: 2, cols: 3, indptr: [0, 2, 4], indices: [2, 0, 1, 2], data: [0.1, -0, 5e-324, 1e308] },
  bLower: [-Infinity, 1 / 3],
  bUpper: [2, Infinity],
  c: [-Infinity, -0, 1e-7],
  prior: [0, 1, 2.5],
  xLower: 0,
  xUpper: [Infinity, 4, 5],
  penalty: [Infinity, 10],
  rowNames: ['Київ', 'a "b"\n'],
  colNames: ['', '𝑥', '__proto__'],
};

module.exports = { describePython, describeTool, EVERY_FIELD, npy, plain, refusal, rowsOf, scratchFolder };
