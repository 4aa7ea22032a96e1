// A problem as AMPL's three files: model, data and commands.
import { ElpError } from '../../base/errors';
import type { Problem } from '../../base/types';
import { forEachEntry, type CheckedMatrix } from '../../validate/matrix';
import type { CheckedProblem } from '../../validate/problem';
import { checkProblemFully } from '../../core/check-values';
import { entryOf } from '../../validate/vector';
import { commandsText, modelText, type AmplForm } from './ampl-model';
import { allocate } from '../bytes/typed-arrays';
import type { Content } from '../bytes/output';
import { DEFAULTS } from '../plain';
import type { VectorField } from '../types';

const PER_LINE = 8;
/** The first line of the data and the commands, which tells them from a user's own files. */
export const AMPL_MARK = '# Written by entropy-lp.\n';

/** Lists only the entries that differ from the model's default, so that the data never has to spell infinity. */
function* listed<T>(name: string, length: number, at: (k: number) => T, fallback: T): Generator<string> {
  let count = 0;
  for (let k = 0; k < length; k++) {
    const value = at(k);
    if (value !== fallback) yield `${count++ === 0 ? `param ${name} :=\n` : ''}${k + 1} ${value}\n`;
  }
  if (count > 0) yield ';\n';
}

/** An AMPL string ends at a line break, and holds a quote by doubling it. */
const quoted = (name: string): string => `'${name.replace(/\p{Cc}/gu, ' ').replaceAll("'", "''")}'`;

/** A table with one line for each variable, in bands of a few rows to keep the lines short. */
function* denseData({ rows, cols, order, data }: CheckedMatrix & { format: 'dense' }): Generator<string> {
  if (data.length === 0) return;
  yield 'param A (tr)\n';
  for (let top = 0; top < rows; top += PER_LINE) {
    const band = Array.from({ length: Math.min(PER_LINE, rows - top) }, (_, k) => top + k);
    yield `: ${band.map((j) => j + 1).join(' ')} :=\n`;
    for (let i = 0; i < cols; i++) {
      yield `${i + 1} ${band.map((j) => data[order === 'row' ? j * cols + i : i * rows + j]).join(' ')}\n`;
    }
  }
  yield ';\n';
}

/** AMPL refuses a repeated entry, so those are added up. */
function* sparseData(A: CheckedMatrix): Generator<string> {
  const [row, col, order] = [0, 0, 0].map(() => allocate(Uint32Array, A.data.length, 'the AMPL data'));
  let count = 0;
  forEachEntry(A, (j, i) => {
    row[count] = j;
    col[count] = i;
    order[count] = count;
    count++;
  });
  order.sort((a, b) => row[a] - row[b] || col[a] - col[b] || a - b);
  yield 'param: ENTRIES: A :=\n';
  for (let k = 0; k < count;) {
    const [j, i] = [row[order[k]], col[order[k]]];
    let sum = 0;
    while (k < count && row[order[k]] === j && col[order[k]] === i) sum += A.data[order[k++]];
    yield `${j + 1} ${i + 1} ${sum}\n`;
  }
  yield ';\n';
}

function* dataText(problem: CheckedProblem, { isGeneral }: AmplForm): Generator<string> {
  const { A, c, prior, rowNames, colNames } = problem;
  const { rows, cols } = A;
  const vector = (field: Exclude<VectorField, 'b'>, length: number): Generator<string> =>
    listed(field, length, (k) => entryOf(problem[field], k), DEFAULTS[field]);
  const isOff = (i: number): boolean => entryOf(c, i) === -Infinity;
  yield `${AMPL_MARK}param m := ${rows};\nparam n := ${cols};\n`;
  if (rowNames) yield* listed('rowName', rows, (j) => quoted(rowNames[j]), "''");
  if (colNames) yield* listed('colName', cols, (i) => quoted(colNames[i]), "''");
  yield* listed('c', cols, (i) => (isOff(i) ? 0 : entryOf(c, i)), 0);
  yield* listed('prior', cols, (i) => (isOff(i) ? 0 : entryOf(prior, i)), 1);
  if (isGeneral) {
    for (const field of ['bLower', 'bUpper', 'penalty'] as const) yield* vector(field, rows);
    for (const field of ['xLower', 'xUpper'] as const) yield* vector(field, cols);
  } else yield* listed('b', rows, (j) => entryOf(problem.bLower, j), 0);
  yield* A.format === 'dense' ? denseData(A) : sparseData(A);
}

/** The first thing that takes a problem beyond the paper's form, if any. */
function beyondPaper({ A, bLower, bUpper, penalty, xLower, xUpper }: CheckedProblem): string | undefined {
  for (let j = 0; j < A.rows; j++) {
    if (entryOf(bLower, j) !== entryOf(bUpper, j)) return `row ${j} is an inequality`;
    if (entryOf(penalty, j) < Infinity) return `row ${j} is soft`;
  }
  for (let i = 0; i < A.cols; i++) {
    if (entryOf(xLower, i) > 0 || entryOf(xUpper, i) < Infinity) return `variable ${i} has a bound`;
  }
  return undefined;
}

/** The three files, by extension. */
export function amplFiles(given: Problem, side: AmplForm['side']): Record<'mod' | 'dat' | 'run', Content> {
  const problem = checkProblemFully(given);
  const extra = beyondPaper(problem);
  if (extra && side === 'dual') {
    const message = `the dual is exported only for equality rows and x ≥ 0, but ${extra}; export the primal`;
    throw new ElpError('ERR_ELP_UNSUPPORTED', message);
  }
  for (let i = 0; extra && i < problem.A.cols; i++) {
    const isOff = entryOf(problem.prior, i) === 0 || entryOf(problem.c, i) === -Infinity;
    if (isOff && entryOf(problem.xLower, i) > 0) {
      throw new ElpError('ERR_ELP_INVALID_INPUT', `xLower[${i}]: above 0, but its prior or c holds the variable at 0`);
    }
  }
  const form = { side, isSparse: problem.A.format !== 'dense', isGeneral: extra !== undefined };
  return { dat: dataText(problem, form), mod: modelText(form), run: AMPL_MARK + commandsText(form) };
}
