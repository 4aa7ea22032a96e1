// What the job commands share: their output flags, and how a result is delivered.
import { splitSheet } from '../../io/tables/open';
import type { TableOutput } from '../../io/tables/types';
import { requireRoom, tableContent, tableFormatOf } from '../../io/tables/write';
import type { JobOutcome } from '../../jobs/types';
import { readable } from '../../report/markup';
import type { Context, Figure } from '../../report/page';
import type { SolveOptions } from '../../base/types';
import { DEFAULT_TOLERANCE } from '../../validate/options';
import { exitCodeFor } from '../exit';
import { aligned, usageError, type Arguments, type FlagGroup } from '../flags';
import { namePasses } from '../progress';
import { JOB_TABLE_FLAGS } from '../reading';
import { checkOutputs, Reporter, REPORT_FLAG } from '../reporting';
import { runSolver, SOLVER_FLAGS, solverOptions } from '../solving';
import { emit, tell } from '../terminal';

/** The groups that follow a job's own flags. `column` is the default name of any column that it adds. */
export const commonFlags = (column?: string): FlagGroup[] => [
  {
    title: 'Output',
    flags: {
      out: {
        value: 'FILE',
        help: 'the table to write: .csv, .tsv, .xlsx, .parquet, or .npy for the results alone (default: CSV on standard output)',
      },
      ...(column && { column: { value: 'NAME', help: `the name of the new column (default "${column}")` } }),
      diagnostics: { value: 'FILE.json', help: 'write the status, the message and the diagnostics' },
      ...REPORT_FLAG,
    },
  },
  SOLVER_FLAGS,
  JOB_TABLE_FLAGS,
];

export const TARGETS_COLUMN_FLAG = {
  'targets-column': { value: 'NAME', help: 'the column of targets, in a table that has several of numbers' },
};

type JobResult = JobOutcome & {
  diagnostics?: { targets: { name: string; target: number; before?: number; after: number }[] };
};

export interface Delivery {
  /** Absent if no part of the answer is optimal. */
  output?: () => TableOutput;
  figures: Figure[];
  /** More text for the summary, between the targets and the figures. */
  details?: string;
  /**
   * Results beside the table, such as estimates. They are printed after the summary, even if only a part is optimal.
   */
  findings?: string;
  /** The table for `--estimates`. */
  estimates?: TableOutput;
  /** Fields to add to the diagnostics file. */
  extra?: object;
  report(context: Context): string | Promise<string>;
}

const MOST_TOLD = 40;

/** Rows of a name and its numbers, in columns. A long table is cut short, and refers to `flag`, which saves it all. */
export function numberTable(header: string[], rows: [string, ...number[]][], flag: string = '--diagnostics'): string {
  const shown = rows.slice(0, MOST_TOLD).map(([name, ...values]) => [name, ...values.map((v) => readable(v, 6))]);
  const padded = (cells: string[]): string => cells.map((cell) => cell.padStart(15)).join('');
  const rest = rows.length > MOST_TOLD ? `  and ${rows.length - MOST_TOLD} more; see ${flag}\n` : '';
  return aligned([header, ...shown].map(([name, ...cells]) => [name, padded(cells)])) + rest;
}

function summary({ diagnostics }: JobResult, { figures, details }: Delivery): string {
  if (!diagnostics) return aligned(figures);
  const { targets } = diagnostics;
  const hasBefore = targets[0].before !== undefined;
  const table = numberTable(
    hasBefore ? ['', 'target', 'before', 'after'] : ['', 'target', 'after'],
    targets.map(({ name, target, before, after }) =>
      before === undefined ? [name, target, after] : [name, target, before, after],
    ),
  );
  return [table, ...(details ? [details] : []), aligned(figures)].join('\n');
}

export class JobCommand {
  readonly tolerance: number;
  private readonly reporter: Reporter;

  private constructor(private readonly args: Arguments) {
    this.reporter = new Reporter(args, solverOptions(args));
    this.tolerance = this.reporter.options.tolerance ?? DEFAULT_TOLERANCE;
  }

  /** Checks the solver's flags and the outputs, before any of `inputs` is read. */
  static async start(args: Arguments, inputs: (string | undefined)[]): Promise<JobCommand> {
    const job = new JobCommand(args);
    tableFormatOf(args.text('out'));
    if (tableFormatOf(args.text('estimates')) === 'npy')
      throw usageError('--estimates: they have names; write .csv, .xlsx or .parquet');
    await checkOutputs(
      [args.text('out') ?? '-', ...['estimates', 'diagnostics', 'report'].map((flag) => args.text(flag))],
      inputs,
    );
    return job;
  }

  requireRoom(rows: number, columns: number): void {
    requireRoom(this.args.text('out'), rows, columns);
  }

  solve<T>(work: (options: SolveOptions) => Promise<T>): Promise<T> {
    return runSolver(this.args, this.reporter.options, work);
  }

  /** Writes whatever was asked for, and gives the exit code. An answer that is not optimal is never written. */
  async deliver(result: JobResult, delivery: Delivery): Promise<number> {
    const { output, extra, report } = delivery;
    const { args } = this;
    const { status, message, residual, iterations, phases, seconds, diagnostics } = result;
    const path = args.text('out') ?? '-';
    namePasses(path === '-' && process.stdout.isTTY ? undefined : 'writing');
    if (output) await emit(path, await tableContent(path, output()), splitSheet(args.operands[0])[0]);
    const estimates = args.text('estimates');
    if (estimates !== undefined && delivery.estimates)
      await emit(estimates, await tableContent(estimates, delivery.estimates));
    if (status === 'optimal' && !args.has('quiet')) tell(summary(result, delivery));
    if (delivery.findings && !args.has('quiet')) tell(delivery.findings);
    const unwritten = output ? 'The weights that were not found are written as missing.' : 'No table was written.';
    tell(status === 'optimal' ? message : `${message}\n${unwritten}`);
    if (args.has('diagnostics')) {
      const certificate = status === 'infeasible' ? Array.from(result.certificate) : undefined;
      const content = { status, message, residual, iterations, phases, seconds, ...extra, diagnostics, certificate };
      await emit(args.text('diagnostics'), `${JSON.stringify(content, null, 2)}\n`);
    }
    await this.reporter.write(args.operands[0], report);
    return exitCodeFor(status);
  }
}
