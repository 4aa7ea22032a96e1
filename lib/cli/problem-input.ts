// A command's problem: from a file, from its parts, or generated. Parts replace the fields of the other two.
import { describe, mismatch } from '../errors';
import { generateProblem } from '../generate';
import { malformed } from '../io/failures';
import { readNamedMatrix, readVector, type Role } from '../io/matrix-file';
import { plainNumber } from '../io/numbers';
import { DEFAULTS, VECTOR_FIELDS } from '../io/plain';
import { readProblem } from '../io/problem-file';
import type { ReadOptions, VectorField } from '../io/types';
import type { Problem } from '../types';
import { wholeNumber } from '../validate/fields';
import { checkMatrix } from '../validate/matrix';
import { checkLength } from '../validate/vector';
import { usageError, type Arguments, type FlagGroup } from './flags';
import { readOptions } from './reading';

export const SEED_FLAG = { seed: { value: 'S', help: 'the seed of the generated problem (default 2015)' } };

export const PROBLEM_FLAGS: FlagGroup = {
  title: 'The problem (V is a file with one row or column, or one number for every entry)',
  flags: {
    generate: { value: 'NxM', help: "a problem of the paper's family, with N variables and M rows" },
    ...SEED_FLAG,
    A: { value: 'FILE', help: 'the matrix: .mtx, .npy, .npz, .json, or CSV, TSV or space-separated text' },
    b: { value: 'V', help: "the rows' targets" },
    c: { value: 'V', help: 'the linear term (default 0)' },
    prior: { value: 'V', help: 'the prior (default 1)' },
    'b-lower': { value: 'V', help: "the rows' lower limits, in place of --b" },
    'b-upper': { value: 'V', help: "the rows' upper limits, in place of --b" },
    'x-lower': { value: 'V', help: 'lower bounds on x (default 0)' },
    'x-upper': { value: 'V', help: 'upper bounds on x' },
    penalty: { value: 'V', help: 'a finite weight makes a row soft' },
  },
};

const flagOf = (field: VectorField): string => field.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`);

/** Every file that the flags may name. */
export const partFiles = (args: Arguments): (string | undefined)[] =>
  ['A', ...VECTOR_FIELDS.map(flagOf)].map((flag) => args.text(flag));

export function parseSize(size: string): { n: number; m: number } {
  const [n, m, ...rest] = size.split(/[x×]/i).map((part) => plainNumber(part.trim().replace(/[_,](?=\d{3})/g, '')));
  if (rest.length === 0 && [n, m].every(wholeNumber(1).accepts)) return { n, m };
  throw mismatch('the size', 'variables x rows, such as 100000x400', size, 'ERR_ELP_INVALID_OPTION');
}

export const generated = (args: Arguments, size: string): Problem =>
  generateProblem({ ...parseSize(size), seed: args.number('seed', wholeNumber(0)) });

/** Whether the problem is exactly as generated, and so comparable with the paper's. */
export const isPaperProblem = (args: Arguments): boolean =>
  args.has('generate') && partFiles(args).every((file) => file === undefined);

async function baseProblem(args: Arguments, file: string | undefined): Promise<Problem> {
  const [size, matrixFile] = [args.text('generate'), args.text('A')];
  if ([file, size, matrixFile].filter((source) => source !== undefined).length !== 1) {
    throw usageError('give exactly one of a problem file, --A with --b, or --generate; see --help');
  }
  if (size !== undefined) return generated(args, size);
  if (args.has('seed')) throw usageError('--seed goes with --generate');
  if (file !== undefined) return readProblem(file, { encoding: args.text('encoding') });
  if (!['b', 'b-lower', 'b-upper'].some((flag) => args.has(flag)))
    throw usageError('--A needs --b, --b-lower or --b-upper');
  const { matrix, ...names } = await readNamedMatrix(args.required('A'), readOptions(args), { field: 'A' });
  return { A: matrix, ...names };
}

/** Values are matched by position, so the same names in another order would give a wrong answer in silence. */
function checkOrder(file: string, names: string[] = [], expected: readonly string[] = []): void {
  const k = names.findIndex((name, at) => name !== expected[at]);
  const known = new Set(expected);
  if (k < 0 || names.length !== expected.length || !names.every((name) => known.has(name))) return;
  const problem = `entry ${k + 1} is ${describe(names[k])}, where the matrix has ${describe(expected[k])}`;
  throw malformed(file, `${problem}; put them in the same order`, 'ERR_ELP_INVALID_INPUT');
}

/** A flag's vector, with an entry for each of the problem's rows or columns: one number, or a file. */
export async function vectorFrom(
  args: Arguments,
  flag: string,
  role: Role,
  problem: Problem,
  side: 'rows' | 'cols',
): Promise<Float64Array | number> {
  const value = args.required(flag);
  if (!Number.isNaN(plainNumber(value))) return plainNumber(value);
  const length = checkMatrix('A', problem.A)[side];
  const read = async (options: ReadOptions): Promise<Float64Array> => {
    const { values, names } = await readVector(value, options, role);
    checkLength(`--${flag} ${value}`, values, length, `one per ${side === 'rows' ? 'row' : 'column'} of A`);
    checkOrder(value, names, side === 'rows' ? problem.rowNames : problem.colNames);
    return values;
  };
  const { header, skip, ...shared } = readOptions(args);
  return read({ header, skip, ...shared }).catch((error) => {
    // --header and --skip may be meant for the matrix alone. The vector's known length shows whether they are.
    if (header === undefined && skip === undefined) throw error;
    return read(shared).catch(() => Promise.reject(error));
  });
}

export async function problemFrom(args: Arguments, file: string | undefined): Promise<Problem> {
  const problem = await baseProblem(args, file);
  if (args.has('b')) problem.bLower = problem.bUpper = undefined;
  else if (problem.b !== undefined && (args.has('b-lower') || args.has('b-upper'))) {
    [problem.bLower, problem.bUpper, problem.b] = [problem.b, problem.b, undefined];
  }
  for (const field of VECTOR_FIELDS.filter((name) => args.has(flagOf(name)))) {
    // An empty cell is a limit that is absent. In b, c or the prior it is far more likely a mistake.
    const absent = /Lower|Upper|penalty/.test(field) ? DEFAULTS[field] : undefined;
    const side = /^(b|penalty)/.test(field) ? 'rows' : 'cols';
    problem[field] = await vectorFrom(args, flagOf(field), { field, absent }, problem, side);
  }
  return problem;
}
