// The flags that settle what a table's file leaves ambiguous.
import { checkReadOptions, HEADER_ROWS, SUMMARY_RULES } from '../io/options';
import { DELIMITER_NAMES } from '../io/tables/csv/delimiter';
import type { OpenOptions } from '../io/tables/types';
import type { ReadOptions } from '../io/types';
import { wholeNumber } from '../validate/fields';
import { usageError, type Arguments, type FlagGroup } from './flags';
import { drawPass, showsProgress } from './progress';
import { tell } from './terminal';

export const TABLE_FLAGS: FlagGroup = {
  title: 'Reading tables (--verbose shows what is found without these)',
  flags: {
    delimiter: { value: 'D', help: 'comma, semicolon, tab, space, or one character' },
    decimal: { value: 'MARK', help: 'point or comma' },
    encoding: {
      value: 'NAME',
      help: 'such as windows-1252 or utf-16le (default: by a byte-order mark, or else utf-8)',
    },
    skip: { value: 'N', help: 'the number of lines above the table' },
    'header-rows': { value: 'N', help: 'the number of rows that the header takes; the first has the names' },
    sheet: { value: 'NAME', help: "a workbook's sheet, by name or number; FILE.xlsx#NAME names one for any file" },
  },
};

export const JOB_TABLE_FLAGS: FlagGroup = {
  title: TABLE_FLAGS.title,
  flags: {
    ...TABLE_FLAGS.flags,
    'summary-rows': { value: 'RULE', help: 'keep or drop the rows and columns that may be totals of the others' },
  },
};

export const HEADER_FLAGS = {
  header: { help: "a matrix's first row holds names" },
  'no-header': { help: "a matrix's first row holds numbers" },
};

/** For commands that read matrices, which may or may not have a header. */
export const MATRIX_FLAGS: FlagGroup = {
  title: TABLE_FLAGS.title,
  flags: { ...TABLE_FLAGS.flags, ...HEADER_FLAGS },
};

const SPELLED = new Map([...Array.from(DELIMITER_NAMES, ([mark, name]) => [name, mark] as const), ['\\t', '\t']]);

export function readOptions(args: Arguments): ReadOptions {
  const delimiter = args.text('delimiter');
  const decimal = args.choice('decimal', ['point', 'comma', '.', ',']);
  if (args.has('header') && args.has('no-header')) throw usageError('give --header or --no-header, not both');
  return checkReadOptions({
    delimiter: delimiter && (SPELLED.get(delimiter) ?? delimiter),
    decimal: decimal && (decimal === 'point' || decimal === '.' ? '.' : ','),
    encoding: args.text('encoding'),
    skip: args.number('skip', wholeNumber(0)),
    header: args.has('header') || (args.has('no-header') ? false : undefined),
    headerRows: args.number('header-rows', HEADER_ROWS),
    sheet: args.text('sheet'),
  });
}

/** For a command's first file. */
export function mainOptions(args: Arguments): OpenOptions {
  const summaryRows = args.choice('summary-rows', SUMMARY_RULES);
  const onLayout = args.has('verbose') ? tell : undefined;
  return {
    ...readOptions(args),
    summaryRows,
    onNote: tell,
    onLayout,
    onProgress: showsProgress(args) ? drawPass : undefined,
  };
}

export interface GridOptions extends OpenOptions {
  /** Set if the job does not need the sums of its two sides to agree. */
  mayDisagree?: boolean;
}

/** For a first file that has amounts on two sides. */
export const gridOptions = (args: Arguments): GridOptions => ({
  ...mainOptions(args),
  mayDisagree: ['mass', 'margin-penalty', 'reconcile'].some((flag) => args.has(flag)),
});

/** `--sheet` applies to a command's other files if its first is no workbook. */
export const sheetBeside = (first: string, args: Arguments): string | undefined =>
  /\.xls[xm]$/i.test(first) ? undefined : args.text('sheet');

/** For a job's other files, which need not be laid out like the first. */
export function sideOptions(args: Arguments): OpenOptions {
  const { decimal, encoding, summaryRows, onLayout } = mainOptions(args);
  return { decimal, encoding, summaryRows, sheet: sheetBeside(args.operands[0], args), onNote: tell, onLayout };
}
