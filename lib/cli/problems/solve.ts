import { createRequire } from 'node:module';
import { extensionOf } from '../../io/bytes/detect';
import { plainNumber } from '../../io/tables/numbers';
import { jsonChunks } from '../../io/models/json';
import {
  readResult,
  RESULT_FORMATS,
  resultContent,
  resultFormatOf,
  type ResultFormat,
} from '../../io/models/result-file';
import { paperTime, PAPER_MACHINE, PAPER_SETTINGS } from '../../paper/published';
import type * as Report from '../../report/solve';
import { solve } from '../../core/solve';
import type { Problem, SolveOptions, Vector } from '../../base/types';
import { exitCodeFor } from '../exit';
import { usageError, type Arguments, type FlagGroup } from '../flags';
import { vectorFrom } from '../inputs/parts';
import type { RankCommand } from '../mpi/job';
import { MPI_FLAGS, requireOwnFiles } from '../mpi/names';
import { isPaperProblem, parseSize, partFiles, PROBLEM_FLAGS, problemFrom } from '../inputs/problem';
import { MATRIX_FLAGS } from '../reading';
import { checkOutputs, Reporter, REPORT_FLAG } from '../reporting';
import { loggedProgress, RALG_FLAGS, runSolver, SOLVER_FLAGS, solverOptions } from '../solving';
import { sharedSummaryOf, summaryOf, type PaperRun } from './summary';
import { emit, print } from '../terminal';

const OUTPUT_FLAGS: FlagGroup = {
  title: 'Output',
  flags: {
    out: {
      value: 'FILE',
      help: 'save the result as .json, .csv, .tsv, .npz, .xlsx or .parquet; "-" is standard output',
    },
    to: { value: 'FORMAT', help: 'json, csv, tsv, npz, xlsx or parquet, whatever the name of the output' },
    json: { help: 'print the whole result as JSON, in place of the summary' },
    ...REPORT_FLAG,
  },
};

const START_FLAG = { u0: { value: 'V', help: 'multipliers to start from, or an earlier result' } };

function outputOf(args: Arguments): { path: string; format: ResultFormat } | undefined {
  const [given, chosen] = [args.text('out'), args.choice('to', RESULT_FORMATS)];
  if (given === undefined && !chosen) return undefined;
  const path = given ?? '-';
  const format = chosen ?? (extensionOf(path) === '' ? 'json' : resultFormatOf(path));
  if (!format)
    throw usageError(
      `cannot tell the format of ${path}: end it in .json, .csv, .tsv, .npz, .xlsx or .parquet, or give --to`,
    );
  if (path === '-' && format !== 'json' && args.has('json'))
    throw usageError(`--json and --to ${format} both print; give --out FILE`);
  if (path === '-' && !/json|sv/.test(format) && process.stdout.isTTY)
    throw usageError(`.${format} is binary; give --out FILE`);
  return { path, format };
}

async function startFrom(args: Arguments, problem: Problem): Promise<Vector | undefined> {
  const value = args.text('u0');
  if (value === undefined) return undefined;
  const earlier = Number.isNaN(plainNumber(value)) ? await readResult(value) : undefined;
  return (earlier?.u as Vector | undefined) ?? vectorFrom(args, 'u0', { field: 'u' }, problem, 'rows');
}

function paperRun(args: Arguments, { method, ralg }: SolveOptions): PaperRun | undefined {
  if (!isPaperProblem(args)) return undefined;
  return {
    ...parseSize(args.required('generate')),
    q1: method === 'ralg' ? (ralg?.q1 ?? PAPER_SETTINGS.q1) : undefined,
  };
}

export const command: RankCommand = {
  usage: [
    'solve PROBLEM',
    'solve --A FILE --b V [--c V] [--prior V]',
    'solve --generate NxM [--seed S]',
    "solve --mpi 'part-{rank}.npz' --out 'x-{rank}.json'",
  ],
  description:
    'Maximises c·x − Σ x ln(x/prior) subject to Ax = b. PROBLEM is JSON, .npz or MPS; "-" is standard input.\n' +
    'Exits with 0 if optimal, 2 for bad input, 3 if infeasible, 4 if unfinished, and 130 if interrupted.',
  operands: 1,
  groups: [
    PROBLEM_FLAGS,
    OUTPUT_FLAGS,
    { ...SOLVER_FLAGS, flags: { ...SOLVER_FLAGS.flags, ...START_FLAG } },
    RALG_FLAGS,
    MATRIX_FLAGS,
    MPI_FLAGS,
  ],
  async run(args) {
    const [options, output, file] = [solverOptions(args), outputOf(args), args.operands.at(0)];
    await checkOutputs([output?.path, args.text('report')], [file, ...partFiles(args)]);
    const problem = await problemFrom(args, file);
    options.u0 = await startFrom(args, problem);
    const reporter = new Reporter(args, options);
    const result = await runSolver(args, reporter.options, (all) => solve(problem, all));

    const paper = paperRun(args, options);
    const time = paper && paperTime(paper.n, paper.m, paper.q1);
    const extra = { paper: time && { ...time, machine: PAPER_MACHINE } };
    if (output) await emit(output.path, await resultContent(output.format, result, problem, extra));
    if (output?.path !== '-') {
      const isJson = args.has('json');
      await print(
        isJson ? await resultContent('json', result, problem, extra) : summaryOf(result, problem, !output, paper),
      );
    }
    const source = file ?? args.text('A') ?? `generated, ${args.text('generate')}`;
    await reporter.write(source, (context) =>
      (createRequire(__filename)('../../report/solve') as typeof Report).solveReport(problem, result, context),
    );
    return exitCodeFor(result.status);
  },
  async runOnRanks(job) {
    const { ranks, args, asTyped, signal } = job;
    const [options, output] = [solverOptions(args), outputOf(args)];
    if (args.has('report')) throw usageError('--report needs all of x in one process, so it does not go with --mpi');
    requireOwnFiles('--out', output && (asTyped.text('out') ?? '-'), ranks.count);
    await job.together(checkOutputs([output?.path], [args.operands.at(0), ...partFiles(args)]));
    const part = await job.readPart(args.operands.length > 0);
    const u0 = await startFrom(args, part);
    const onProgress = args.has('quiet') || options.verbose ? undefined : loggedProgress((line) => job.tell(line));
    const verbose = options.verbose && ranks.rank === 0;
    const result = await job.solve(part, { ...options, u0, signal, onProgress, verbose });

    const run = { ranks: ranks.count, ...ranks.traffic(), variables: ranks.total(result.x.length) };
    if (output) await job.write(output.path, await resultContent(output.format, result, part));
    await job.print(args.has('json') ? jsonChunks({ ...result, x: undefined, ...run }) : sharedSummaryOf(result, run));
    return exitCodeFor(result.status);
  },
};
