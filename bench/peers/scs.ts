// npm's scs-solver on the primal: minimise −Σ tᵢ − c·x with Ax = b and (tᵢ, xᵢ, 1) in the exponential cone.
import { createRequire } from 'node:module';
import path from 'node:path';
import type { GeneratedProblem } from '../../dist';
import { timed, type Timed } from '../support/measure';
import { PEERS_FOLDER } from './runner';

interface Scs {
  ScsSettings: new () => Record<string, number>;
  setDefaultSettings(settings: Record<string, number>): void;
  solve(data: object, cone: object, settings: object): { x: number[] };
}

/** Returns x, or undefined if the package is not installed. */
export async function solveWithScs({ A, b, c }: GeneratedProblem): Promise<Timed<number[]> | undefined> {
  let scs: Scs;
  try {
    scs = await createRequire(path.join(PEERS_FOLDER, 'index.js'))('scs-solver')();
  } catch {
    return undefined;
  }
  const { rows: m, cols: n } = A;
  const [values, rows, starts]: number[][] = [[], [], [0]];
  for (let i = 0; i < n; i++) {
    values.push(...A.data.subarray(i * m, (i + 1) * m), -1);
    rows.push(...b.keys(), m + 3 * i + 1);
    starts.push(values.length);
  }
  for (let i = 0; i < n; i++) {
    values.push(-1);
    rows.push(m + 3 * i);
    starts.push(values.length);
  }
  const sides = [...b, ...Array.from({ length: 3 * n }, (_, k) => Number(k % 3 === 2))];
  const costs = [...c.map((gain) => -gain), ...c.map(() => -1)];
  const data = { m: m + 3 * n, n: 2 * n, A_x: values, A_i: rows, A_p: starts, b: sides, c: costs };
  const settings = new scs.ScsSettings();
  scs.setDefaultSettings(settings);
  Object.assign(settings, { epsAbs: 1e-8, epsRel: 1e-8, verbose: 0, timeLimitSecs: 60 });
  return timed(() => scs.solve(data, { z: m, ep: n }, settings).x.slice(0, n));
}
