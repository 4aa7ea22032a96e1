// The types refuse what the calls refuse. `npm run typecheck` compiles this file against dist/; it is never run.
import { fitTable, readProblem, solve, transport } from 'entropy-lp';

const A = [[1, 1]];
await solve({ A, b: 1, xUpper: [null, 1], penalty: [null] });
await solve({ A, bUpper: [null] });
await solve(await readProblem('problem.json'));
// @ts-expect-error There are no row targets.
await solve({ A });
// @ts-expect-error There are both kinds.
await solve({ A, b: 1, bLower: 0 });
// @ts-expect-error Only a limit may be null.
await solve({ A, b: [null] });
// @ts-expect-error Only a limit may be null.
await solve({ A, b: 1, prior: [null, 1] });

const routes = { cost: A, supply: 2, demand: 1 };
const points = { supply: [[0]], demand: [[1]] };
await transport({ ...routes, meanCost: 1, mass: 1 });
await transport({ ...routes, epsilon: 1, marginPenalty: 1, reconcile: false });
export const divergence: number = (await transport({ points, epsilon: 1, debias: true })).divergence;
// @ts-expect-error Without debias there may be none.
export const absent: number = (await transport({ points, epsilon: 1 })).divergence;
// @ts-expect-error There is no epsilon.
await transport(routes);
// @ts-expect-error There is no epsilon.
await transport({ points });
// @ts-expect-error The two exclude each other, as do those below.
await transport({ ...routes, epsilon: 1, meanCost: 1 });
// @ts-expect-error Excluded.
await transport({ ...routes, meanCost: 1, marginPenalty: 1 });
// @ts-expect-error Excluded.
await transport({ ...routes, meanCost: 1, start: { supply: [0], demand: [0, 0] } });
// @ts-expect-error Excluded.
await transport({ ...routes, epsilon: 1, mass: 1, marginPenalty: 1 });
// @ts-expect-error Excluded.
await transport({ ...routes, epsilon: 1, mass: 1, reconcile: true });
// @ts-expect-error Excluded.
await transport({ ...routes, epsilon: 1, debias: true });
// @ts-expect-error Excluded.
await transport({ ...routes, epsilon: 1, metric: 'euclidean' });
// @ts-expect-error Excluded.
await transport({ ...routes, points, epsilon: 1 });
// @ts-expect-error Excluded.
await transport({ points, epsilon: 1, debias: true, mass: 1 });

const list = { cells: { a: ['x'] }, seed: 1, margins: { a: { x: 2 } } };
await fitTable(list);
// @ts-expect-error Excluded.
await fitTable({ ...list, shape: [1] });
