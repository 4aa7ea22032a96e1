// What the four job commands share: their output flags, and how a result is delivered.
import { csvLines, dialectFor, type Cell } from '../../io/csv';
import type { Dialect, Table } from '../../io/table';
import type { JobOutcome } from '../../jobs/types';
import { quoted } from '../../jobs/wording';
import { readable } from '../../report/markup';
import type { Context, Figure } from '../../report/page';
import type { SolveOptions } from '../../types';
import { exitCodeFor } from '../exit';
import { aligned, usageError, type Arguments, type FlagGroup } from '../flags';
import { TABLE_FLAGS } from '../reading';
import { checkOutputs, Reporter, REPORT_FLAG } from '../reporting';
import { runSolver, SOLVER_FLAGS, solverOptions } from '../solving';
import { emit, tell } from '../terminal';

/** The groups that follow a job's own flags. `column` is the default name of the column it adds. */
export const commonFlags = (column: string): FlagGroup[] => [
  {
    title: 'Output',
    flags: {
      out: { value: 'FILE', help: 'the CSV to write, only if the status is optimal (default: standard output)' },
      column: { value: 'NAME', help: `the name of the new column (default "${column}")` },
      diagnostics: { value: 'FILE.json', help: 'write the status, the message and the diagnostics' },
      ...REPORT_FLAG,
    },
  },
  SOLVER_FLAGS,
  TABLE_FLAGS,
];

/** A name for the new column that none of the user's has. */
export function newColumnName(args: Arguments, table: Table, usual: string): string {
  const isTaken = (name: string): boolean => table.names.some((own) => own.toLowerCase() === name.toLowerCase());
  const chosen = args.text('column');
  if (chosen !== undefined && !isTaken(chosen)) return chosen;
  if (chosen !== undefined) throw usageError(`--column: ${table.file} already has a column ${quoted(chosen)}`);
  let name = usual;
  for (let k = 2; isTaken(name); k++) name = `${usual}_${k}`;
  if (name !== usual) tell(`The new column is ${quoted(name)}, since ${quoted(usual)} is taken.`);
  return name;
}

type JobResult = JobOutcome & {
  diagnostics: { targets: { name: string; target: number; before?: number; after: number }[] };
};

export interface Delivery {
  rows: Iterable<readonly Cell[]>;
  dialect?: Dialect;
  figures: Figure[];
  /** More to tell, between the targets and the figures. */
  details?: string;
  /** Fields to add to the diagnostics file. */
  extra?: object;
  report(context: Context): string | Promise<string>;
}

const MOST_TOLD = 40;

/** Rows of a name and its numbers, in columns. */
export function numberTable(header: string[], rows: [string, ...number[]][]): string {
  const shown = rows.slice(0, MOST_TOLD).map(([name, ...values]) => [name, ...values.map((v) => readable(v, 6))]);
  const padded = (cells: string[]): string => cells.map((cell) => cell.padStart(15)).join('');
  const rest = rows.length > MOST_TOLD ? `  and ${rows.length - MOST_TOLD} more; see --diagnostics\n` : '';
  return aligned([header, ...shown].map(([name, ...cells]) => [name, padded(cells)])) + rest;
}

function summary({ diagnostics: { targets } }: JobResult, { figures, details }: Delivery): string {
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
  private readonly reporter: Reporter;

  private constructor(private readonly args: Arguments) {
    this.reporter = new Reporter(args, solverOptions(args));
  }

  /** Checks the solver's flags and the outputs, before any of `inputs` is read. */
  static async start(args: Arguments, inputs: (string | undefined)[]): Promise<JobCommand> {
    const job = new JobCommand(args);
    await checkOutputs([args.text('out') ?? '-', args.text('diagnostics'), args.text('report')], inputs);
    return job;
  }

  solve<T>(work: (options: SolveOptions) => Promise<T>): Promise<T> {
    return runSolver(this.args, this.reporter.options, work);
  }

  /** Writes whatever was asked for, and gives the exit code. An answer that is not optimal is never written. */
  async deliver(result: JobResult, delivery: Delivery): Promise<number> {
    const { rows, dialect, extra, report } = delivery;
    const { args } = this;
    const { status, message, residual, iterations, seconds, diagnostics } = result;
    if (status === 'optimal') {
      await emit(args.text('out'), csvLines(rows, dialectFor(args.text('out'), dialect)));
      if (!args.has('quiet')) tell(summary(result, delivery));
    }
    tell(status === 'optimal' ? message : `${message}\nNo CSV was written.`);
    if (args.has('diagnostics')) {
      const certificate = status === 'infeasible' ? Array.from(result.certificate) : undefined;
      const content = { status, message, residual, iterations, seconds, ...extra, diagnostics, certificate };
      await emit(args.text('diagnostics'), `${JSON.stringify(content, null, 2)}\n`);
    }
    await this.reporter.write(args.operands[0], report);
    return exitCodeFor(status);
  }
}
