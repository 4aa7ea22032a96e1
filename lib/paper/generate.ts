import { setImmediate } from 'node:timers/promises';
import { ElpError } from '../base/errors';
import { requireMemory } from '../base/machine';
import { Random } from '../base/random';
import type { DenseMatrix, ProblemFields } from '../base/types';
import { checkFields, checkNumber, wholeNumber } from '../validate/fields';
import { MAX_DIMENSION } from '../validate/matrix';

export interface GenerateOptions {
  /** Variables. */
  n: number;
  /** Rows. */
  m: number;
  /** Default 2015. */
  seed?: number;
}

export interface GeneratedProblem extends ProblemFields {
  A: DenseMatrix & { data: Float64Array; order: 'col' };
  b: Float64Array;
  c: Float64Array;
}

/** The longest typed array that every supported Node version can make. */
const MAX_ENTRIES = 2 ** 32;
/** How many numbers to draw between two turns of the event loop. */
const SLICE = 2 ** 17;

function checkSize(options: GenerateOptions): Required<GenerateOptions> {
  const code = 'ERR_ELP_INVALID_OPTION';
  const fields = checkFields('generateProblem', options, ['n', 'm', 'seed'], code);
  return {
    n: checkNumber('n', fields.n, wholeNumber(1, MAX_DIMENSION), code),
    m: checkNumber('m', fields.m, wholeNumber(1, MAX_DIMENSION), code),
    seed: checkNumber('seed', fields.seed ?? 2015, wholeNumber(0), code),
  };
}

function requireRoom(noun: string, n: number, m: number): void {
  const what = `a ${noun} with ${n} variables and ${m} rows`;
  requireMemory(8 * (n * m + 2 * n + m), what);
  if (n * m > MAX_ENTRIES) throw new ElpError('ERR_ELP_TOO_LARGE', `${what} passes the limit of 2^32 entries`);
}

// One stream gives all of c, then A by columns, then x₀.
const drawC = (random: Random, n: number): Float64Array => random.fill(new Float64Array(n), 10, 1);
const drawColumns = (random: Random, data: Float64Array): Float64Array => random.fill(data, 5);
const drawPoint = (random: Random, n: number): Float64Array => random.fill(new Float64Array(n), 3, 1);

function addProduct(data: Float64Array, x: Float64Array, b: Float64Array): void {
  for (let i = 0, k = 0; i < x.length; i++) for (let j = 0; j < b.length; j++) b[j] += data[k++] * x[i];
}

function problemOf(data: Float64Array, b: Float64Array, c: Float64Array): GeneratedProblem {
  return { A: { format: 'dense', rows: b.length, cols: c.length, order: 'col', data }, b, c };
}

/** A problem of the paper's family: c = 10ξ + 1, A = 5ξ, b = A x₀ with x₀ = 3ξ + 1, each ξ uniform on (0, 1). */
export function generateProblem(options: GenerateOptions): GeneratedProblem {
  const { n, m, seed } = checkSize(options);
  requireRoom('problem', n, m);
  const random = new Random(seed);
  const [c, data, b] = [drawC(random, n), drawColumns(random, new Float64Array(n * m)), new Float64Array(m)];
  addProduct(data, drawPoint(random, n), b);
  return problemOf(data, b, c);
}

/**
 * The random stream after `position` draws. The generator cannot skip ahead, so those numbers are drawn and dropped.
 */
async function streamAt(seed: number, position: number): Promise<Random> {
  const [random, scratch] = [new Random(seed), new Float64Array(SLICE)];
  for (let left = position; left > 0; left -= SLICE) {
    random.fill(scratch.subarray(0, left));
    await setImmediate();
  }
  return random;
}

async function targetsOf({ n, m, seed }: Required<GenerateOptions>): Promise<Float64Array> {
  const [columns, point] = [await streamAt(seed, n), await streamAt(seed, n + n * m)];
  const width = Math.ceil(SLICE / m);
  const [scratch, b] = [new Float64Array(width * m), new Float64Array(m)];
  for (let left = n; left > 0; left -= width) {
    addProduct(drawColumns(columns, scratch), drawPoint(point, Math.min(width, left)), b);
    await setImmediate();
  }
  return b;
}

/**
 * The problem of `generateProblem` cut into `count` parts of near-equal width, from part `first` on. The parts share
 * one buffer, so each is valid only until the next is asked for.
 */
export async function* generateParts(
  options: GenerateOptions,
  count: number,
  first: number = 0,
): AsyncGenerator<GeneratedProblem> {
  const { n, m, seed } = checkSize(options);
  const startOf = (part: number): number => part * Math.floor(n / count) + Math.min(part, n % count);
  requireRoom('part', startOf(1), m);
  const b = await targetsOf({ n, m, seed });
  const [costs, columns] = [await streamAt(seed, startOf(first)), await streamAt(seed, n + startOf(first) * m)];
  const data = new Float64Array(startOf(1) * m);
  for (let part = first; part < count; part++) {
    const width = startOf(part + 1) - startOf(part);
    yield problemOf(drawColumns(columns, data.subarray(0, width * m)), b, drawC(costs, width));
  }
}
