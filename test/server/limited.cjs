// Solves under the limits that the process was started with: `node limited.cjs METHOD SOLVES` prints how each ended.
const { generateProblem, solve } = require('../..');

const [method, count] = process.argv.slice(2);
const problem = generateProblem({ n: 4000, m: 300 });
const solves = Array.from({ length: Number(count) }, () => solve(problem, { method }));
Promise.allSettled(solves).then((endings) => {
  console.log(endings.map(({ value, reason }) => value?.status ?? reason.code).join(' '));
});
