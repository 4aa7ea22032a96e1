// A result, for people.
import { withThousands } from '../../report/markup';
import { formatBytes } from '../../base/machine';
import { NEOS_LARGER, PAPER_MACHINE, paperTime, TABLE_1 } from '../../paper/published';
import type { Problem, Result } from '../../base/types';
import { aligned } from '../flags';
import { printable } from '../terminal';

const MOST_SHOWN = 20;

const counted = (count: number, noun: string): string =>
  `${withThousands(String(count))} ${noun}${count === 1 ? '' : 's'}`;
const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));

export interface PaperRun {
  n: number;
  m: number;
  /** The r-algorithm's q1, if that is the method. */
  q1?: number;
}

function paperRows({ n, m, q1 }: PaperRun): [string, string][] {
  const time = paperTime(n, m, q1);
  if (!time) return [];
  const rows: [string, string][] = [
    ['paper', `${time.seconds} s for this size (Table ${time.table}, r-algorithm with q1 = ${time.q1})`],
    ['', `on its own 2015 hardware: ${PAPER_MACHINE}`],
  ];
  const [fastest] = [...TABLE_1.solvers.map((solver) => ({ ...TABLE_1, ...solver })), ...NEOS_LARGER]
    .filter((run) => run.n === n && run.m === m)
    .map(({ name, primalMean = Infinity, dualMean }) => ({ name, seconds: Math.min(primalMean, dualMean) }))
    .sort((a, b) => a.seconds - b.seconds);
  if (fastest) rows.push(['', `${fastest.seconds} s for ${fastest.name}, its fastest solver on NEOS`]);
  return rows;
}

function valuesOf({ x, status }: Result, problem: Problem): string {
  if (status === 'infeasible' || x.length === 0) return '';
  if (x.length > MOST_SHOWN) return '\nSave x and u with --out FILE, or print them with --json.\n';
  return `\n${aligned(Array.from(x, (value, i) => [problem.colNames?.[i] ?? `x[${i}]`, String(rounded(value, 10))]))}`;
}

function factsOf(result: Result, variables: number, more: [string, string][]): string {
  const { status, u, objective, residual, gap, method, iterations, evaluations, seconds } = result;
  const point: [string, string][] = [
    ['objective', String(rounded(objective, 12))],
    ['residual', residual.toExponential(1)],
    ['gap', gap.toExponential(1)],
  ];
  const rows = aligned([
    ['status', status],
    ['size', `${counted(variables, 'variable')}, ${counted(u.length, 'row')}`],
    ...(status === 'infeasible' ? [] : point),
    ['method', `${method}: ${counted(iterations, 'iteration')}, ${counted(evaluations, 'evaluation')}`],
    ['time', `${rounded(seconds, 3)} s`],
    ...more,
  ]);
  return `${result.message}\n${rows}`;
}

export function summaryOf(result: Result, problem: Problem, showsValues: boolean, paper?: PaperRun): string {
  const facts = factsOf(result, result.x.length, paper ? paperRows(paper) : []);
  return printable(facts + (showsValues ? valuesOf(result, problem) : ''));
}

/** An MPI job: the numbers of ranks and of variables on all ranks, and one rank's exchanges and bytes sent. */
export interface SharedRun {
  ranks: number;
  variables: number;
  exchanges: number;
  bytes: number;
}

export function sharedSummaryOf(result: Result, { ranks, variables, exchanges, bytes }: SharedRun): string {
  const traffic = `${ranks}, with ${formatBytes(bytes)} from each in ${counted(exchanges, 'exchange')}`;
  return printable(factsOf(result, variables, [['ranks', traffic]]));
}
