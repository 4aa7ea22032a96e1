// Dense matrices of single precision, through files and the command.
const fs = require('node:fs');
const { readMatrix, readProblem, solveSync, writeProblem } = require('../..');
const { commandIn } = require('../cli/support');
const { scratchFolder } = require('./support');

const { at, folder } = scratchFolder();
const A = { format: 'dense', order: 'row', rows: 2, cols: 3, data: Float32Array.of(1, 1, 1, 0.1, 0.2, 0.7) };
const problem = { A, b: [1, 0.3] };

test('an .npz file keeps them single, both ways', async () => {
  await writeProblem(at('single.npz'), problem);
  expect(fs.readFileSync(at('single.npz'), 'latin1')).toMatch(/'descr': '[<>]f4'/);
  for (const read of [(await readProblem(at('single.npz'))).A, await readMatrix(at('single.npz'))]) {
    expect(read.data[Symbol.toStringTag]).toBe('Float32Array');
    expect([...read.data]).toEqual([...A.data]);
  }
});

test('a JSON file holds their exact values', async () => {
  await writeProblem(at('single.json'), problem);
  expect([...(await readProblem(at('single.json'))).A.data]).toEqual([...A.data]);
});

test('the command solves them on either route', async () => {
  await writeProblem(at('routes.npz'), problem);
  const { elp } = commandIn(folder);
  for (const kernels of ['auto', 'blas']) {
    const { objective } = JSON.parse(elp(`solve routes.npz --kernels ${kernels} --json`).stdout);
    expect(objective).toBe(solveSync(problem, { kernels }).objective);
  }
});
