// Reads the records of a table: its rows, less those that sum up the others.
import { atLine, malformed } from '../failures';
import { addCell } from './cells';
import { ColumnBuilder, OTHER_TEXT, type Column } from './column';
import { isNumber, isText } from './numbers';
import { patternOf, standingOf, type LevelCheck, type Pattern } from './summaries/patterns';
import { summaryRows } from './summaries/rows';
import { countSubheaders } from './summaries/subheaders';
import { largestIn, termsOf } from './summaries/sums';
import { isLeftOut, namedAs, type Verdict } from './summaries/verdict';
import { Table, tableFrom } from './table';
import type { OpenOptions, Row, TableFile, Wanted } from './types';

/** By position, for the columns whose levels the job uses. */
export type LevelChecks = ReadonlyMap<number, LevelCheck>;

/** Up to this size a table is always searched in full, since reading more of its columns takes under a second. */
const SMALL_CELLS = 200_000;
/** Of each sort: the first columns, the job's, and those of numbers. */
const MOST_WITNESSES = 12;
/** Summaries that come more often than once in this many rows show among the first. */
const SPARSE = 100;
const MOST_TOLD = 5;

/** The positions of the columns that are searched. Those where the last row has a large number come first. */
function witnessesOf({ file, columns, hasHeader }: Table, last: Row | undefined, checks: LevelChecks): number[] {
  const [all, rows] = [[...file.sample[0].cells.keys()], file.sample.slice(Number(hasHeader))];
  const numeric = all.slice(0, 1000).filter((k) => rows.some(({ cells }) => isNumber(cells[k])));
  const isLarge = (k: number): boolean =>
    rows.slice(0, -1).every(({ cells }) => cells[k].length <= (last?.cells[k] ?? '').length);
  const sorts = [all, [...checks.keys()], all.filter((k) => columns[k]), [...numeric.filter(isLarge), ...numeric]];
  return [...new Set(sorts.flatMap((sort) => [...new Set(sort)].slice(0, MOST_WITNESSES)))].sort((a, b) => a - b);
}

function columnIn(file: TableFile, rows: readonly Row[], position: number): Column {
  const builder = new ColumnBuilder(file.name, 'numbers', file.hints.chosen);
  for (const { cells, values = cells } of rows) addCell(builder, values[position] ?? '', cells[position]);
  return builder.finish();
}

/** In a long table: whether the job's own columns, or the first rows and the last, hint at any summary. */
function mayHaveSummaries(own: Pattern[], count: number, ends: Pattern[], endCount: number): boolean {
  const outweighsRest = ({ kind, numbers = new Float64Array() }: Pattern): boolean => {
    const at = largestIn(numbers);
    return kind === 'measure' && (at === 0 || at === endCount - 1) && 2 * Math.abs(numbers[at]) > termsOf(numbers).size;
  };
  const hasFewUnknown = ({ isKnown, breaks }: Pattern): boolean => {
    let unknown = 0;
    for (let row = 0; isKnown && row < count; row++) if (breaks[row] && !isKnown(row)) unknown++;
    return unknown > 0 && unknown <= count / SPARSE;
  };
  return (
    ends.some(outweighsRest) ||
    own.some(hasFewUnknown) ||
    [0, count - 1].some((row) => standingOf(own, row).isAlien) ||
    summaryRows(ends, endCount, endCount / 2).size > 0 ||
    summaryRows(own, count, count / SPARSE).size > 0
  );
}

/** The columns at `positions`, for the table's own rows. */
async function columnsAt(table: Table, positions: number[]): Promise<Column[]> {
  const { file, hasHeader, columns, lines } = table;
  const isWords = (k: number): boolean =>
    file.sample.slice(1).filter(({ cells }) => isText(cells[k])).length > file.sample.length / 2;
  const wanted: Wanted = new Map(
    positions.filter((k) => !columns[k]).map((k) => [k, isWords(k) ? 'sketch' : 'numbers']),
  );
  const more = wanted.size > 0 ? tableFrom(file, hasHeader, await file.read(wanted, hasHeader), {}) : table;
  if (more.rowCount !== lines.length) throw malformed(file.name, 'changed while it was being read', 'ERR_ELP_FILE');
  return positions.map((k) => columns[k] ?? more.columns[k]);
}

function labelOf(patterns: readonly Pattern[], row: number): string | undefined {
  const words = patterns.filter(({ column }) => isText(column.cell(row)) && column.cell(row) !== OTHER_TEXT);
  return (words.find(({ breaks }) => breaks[row]) ?? words[0])?.column.cell(row);
}

function withoutRows(table: Table, found: Map<number, Verdict>, patterns: Pattern[], options: OpenOptions): Table {
  const { file, lines } = table;
  const rows = [...found].sort(([a, first], [b, second]) => first.localeCompare(second) || a - b);
  rows.forEach(([row, verdict], k) => {
    const quiet = k < MOST_TOLD ? options : { ...options, onNote: undefined };
    isLeftOut(verdict, atLine(file.name, lines[row]), namedAs('row', labelOf(patterns, row)), quiet);
  });
  if (rows.length > MOST_TOLD) options.onNote?.(`${file.name}: left out ${rows.length - MOST_TOLD} more such rows.`);
  return rows.length > 0 ? table.filter((row) => !found.has(row)) : table;
}

/** `last` is the table's last row in full. Without it, the table must have all its columns. */
export async function recordsIn(table: Table, options: OpenOptions, checks: LevelChecks, last?: Row): Promise<Table> {
  const { file, hasHeader, columns, rowCount, lines } = table;
  const positions = witnessesOf(table, last, checks);
  const patternsOf = (found: readonly (Column | undefined)[]): Pattern[] =>
    found.flatMap((column, k) => (column ? patternOf(column, file.dialect.decimal, checks.get(positions[k])) : []));
  const top = file.sample.slice(Number(hasHeader)).filter(({ line }) => line <= lines[rowCount - 1]);
  const rows = last && top.length < rowCount ? [...top, last] : top;
  const ends = patternsOf(positions.map((k) => columnIn(file, rows, k)));
  const subheaders =
    hasHeader && !file.subheaders && file.format !== 'parquet' ? countSubheaders(ends, rows.length) : 0;
  if (subheaders > 0) {
    const remedy = `give --header-rows ${subheaders + 1}, or --header-rows 1 if it is a record`;
    throw malformed(atLine(file.name, rows[0].line), `this row looks like a part of the header; ${remedy}`);
  }
  if (options.summaryRows === 'keep') return table;
  const isLong = last && rowCount * table.names.length > SMALL_CELLS && rows.length < rowCount;
  if (isLong && !mayHaveSummaries(patternsOf(positions.map((k) => columns[k])), rowCount, ends, rows.length))
    return table;
  const patterns = last && top.length === rowCount ? ends : patternsOf(await columnsAt(table, positions));
  return withoutRows(table, summaryRows(patterns, rowCount, rowCount / 2), patterns, options);
}

/** Every row below the header, and the last of them in full. */
export async function readRows(file: TableFile, wanted: Wanted, options: OpenOptions): Promise<[Table, Row]> {
  const hasHeader = options.header ?? true;
  const body = await file.read(wanted, hasHeader);
  const table = tableFrom(file, hasHeader, body, options);
  if (!body.last || table.rowCount === 0) throw malformed(file.name, 'expected rows below the header, got none');
  return [table, body.last];
}

export async function readRecords(
  file: TableFile,
  wanted: Wanted,
  options: OpenOptions,
  checks: LevelChecks = new Map(),
): Promise<Table> {
  const [table, last] = await readRows(file, wanted, options);
  return recordsIn(table, options, checks, last);
}
