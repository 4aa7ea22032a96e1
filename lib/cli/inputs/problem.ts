// A command's problem: from a file, from its parts, or generated. Parts replace the fields of the other two.
import { mismatch } from '../../base/errors';
import { generateProblem, type GenerateOptions } from '../../paper/generate';
import { plainNumber } from '../../io/tables/numbers';
import { DEFAULTS, VECTOR_FIELDS } from '../../io/plain';
import { readProblem } from '../../io/models/problem-file';
import type { VectorField } from '../../io/types';
import type { Limits, Problem, ProblemFields, RowTargets } from '../../base/types';
import { wholeNumber } from '../../validate/fields';
import { usageError, type Arguments, type FlagGroup } from '../flags';
import { matrixFrom, vectorFrom } from './parts';

export const SEED_FLAG = { seed: { value: 'S', help: 'the seed of the generated problem (default 2015)' } };

export const PROBLEM_FLAGS: FlagGroup = {
  title: 'The problem (V is a file with one row or column, or one number for every entry)',
  flags: {
    generate: { value: 'NxM', help: "a problem of the paper's family, with N variables and M rows" },
    ...SEED_FLAG,
    A: { value: 'FILE', help: 'the matrix: .mtx, .npy, .npz, .json, .xlsx, .parquet, or CSV and other delimited text' },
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

export const sizeAndSeed = (args: Arguments, size: string): GenerateOptions => ({
  ...parseSize(size),
  seed: args.number('seed', wholeNumber(0)),
});

type Generate = (size: string) => Problem | Promise<Problem>;

/** A problem whose row targets may still be replaced. */
type Draft = ProblemFields & Partial<Record<keyof RowTargets, Limits>>;

/** Whether the problem is exactly as generated, and so comparable with the paper's. */
export const isPaperProblem = (args: Arguments): boolean =>
  args.has('generate') && partFiles(args).every((file) => file === undefined);

async function baseProblem(args: Arguments, file: string | undefined, generate: Generate): Promise<Draft> {
  const [size, matrixFile] = [args.text('generate'), args.text('A')];
  if ([file, size, matrixFile].filter((source) => source !== undefined).length !== 1) {
    throw usageError('give exactly one of a problem file, --A with --b, or --generate; see --help');
  }
  if (size !== undefined) return generate(size);
  if (args.has('seed')) throw usageError('--seed goes with --generate');
  if (file !== undefined) return readProblem(file, { encoding: args.text('encoding') });
  if (!['b', 'b-lower', 'b-upper'].some((flag) => args.has(flag)))
    throw usageError('--A needs --b, --b-lower or --b-upper');
  return matrixFrom(args);
}

export async function problemFrom(
  args: Arguments,
  file: string | undefined,
  generate: Generate = (size) => generateProblem(sizeAndSeed(args, size)),
): Promise<Problem> {
  const problem = await baseProblem(args, file, generate);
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
  return problem as Problem;
}
