import { ElpError } from './errors';
import { requireMemory } from './machine';
import { Random } from './random';
import type { DenseMatrix, Problem } from './types';
import { checkFields, checkNumber, wholeNumber } from './validate/fields';
import { MAX_DIMENSION } from './validate/matrix';

export interface GenerateOptions {
  /** Variables. */
  n: number;
  /** Rows. */
  m: number;
  /** Default 2015. */
  seed?: number;
}

export interface GeneratedProblem extends Problem {
  A: DenseMatrix & { data: Float64Array; order: 'col' };
  b: Float64Array;
  c: Float64Array;
}

/** The longest typed array that every supported Node version can make. */
const MAX_ENTRIES = 2 ** 32;

/** A problem of the paper's family: c = 10ξ + 1, A = 5ξ, b = A x₀ with x₀ = 3ξ + 1, each ξ uniform on (0, 1). */
export function generateProblem(options: GenerateOptions): GeneratedProblem {
  const code = 'ERR_ELP_INVALID_OPTION';
  const fields = checkFields('generateProblem', options, ['n', 'm', 'seed'], code);
  const n = checkNumber('n', fields.n, wholeNumber(1, MAX_DIMENSION), code);
  const m = checkNumber('m', fields.m, wholeNumber(1, MAX_DIMENSION), code);
  const seed = checkNumber('seed', fields.seed ?? 2015, wholeNumber(0), code);
  const what = `a problem with ${n} variables and ${m} rows`;
  requireMemory(8 * (n * m + 2 * n + m), what);
  if (n * m > MAX_ENTRIES) throw new ElpError('ERR_ELP_TOO_LARGE', `${what} passes the limit of 2^32 entries`);

  const random = new Random(seed);
  const c = random.fill(new Float64Array(n), 10, 1);
  const data = random.fill(new Float64Array(n * m), 5);
  const x0 = random.fill(new Float64Array(n), 3, 1);
  const b = new Float64Array(m);
  for (let i = 0, k = 0; i < n; i++) for (let j = 0; j < m; j++) b[j] += data[k++] * x0[i];
  return { A: { format: 'dense', rows: m, cols: n, order: 'col', data }, b, c };
}
