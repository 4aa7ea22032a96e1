// Reads one number for each row or each column of a grid: a supply, a demand or a margin.
import { existsSync } from 'node:fs';
import { malformed } from '../../io/failures';
import { countsFromZero } from '../../io/tables/matrix';
import { isMissing, isNumber, isText, plainNumber, styledNumber } from '../../io/tables/numbers';
import { requireOnlyShape } from '../../io/tables/sheets';
import { withTable } from '../../io/tables/open';
import { findName, readBare, type Table } from '../../io/tables/table';
import { inSomeRange, isSumOf, largestIn, termsOf, without } from '../../io/tables/totals/sums';
import type { OpenOptions } from '../../io/tables/types';
import { checkNames } from '../../jobs/checks';
import type { Unit } from '../../jobs/targets/types';
import { counted, invalid, quotedList } from '../../jobs/wording';
import type { Arguments } from '../flags';
import { amountsOf, headedIf, isIndexName, tellOfTotal, type AmountRule } from './cells';
import { areRowNumbers, partners, positionsIn } from './names';
import { areInStep, mayHoldAmounts } from './roles';
import { namesParts, withWrittenUnit } from './units';

export interface Amounts {
  /** For messages. */
  flag: string;
  /** NaN where one is not known. */
  values: Float64Array;
  names?: string[];
  /** Other columns that could be the names, such as codes. */
  aliases?: string[][];
  /** The amounts' unit, if the file or the list writes one. */
  unit?: Unit;
  /** Another reading of an unnamed column that has `count` amounts, for when its length is not the one needed. */
  otherwise?: (count: number) => Float64Array | undefined;
}

export type NamedAmounts = Amounts & { names: string[] };

/**
 * An unnamed column has two other readings: a first line of 0 may be pandas' header, and empty lines may be unknown
 * amounts.
 */
function otherReadings(
  { lines, hasHeader, file }: Table,
  values: Float64Array,
  rule: AmountRule,
): Amounts['otherwise'] {
  if (file.format === 'npy') return undefined;
  const [top, bottom] = [hasHeader ? file.sample[0].line : 0, lines[lines.length - 1]];
  return (count) => {
    if (count === values.length - 1 && !hasHeader && file.sample[0].cells[0].trim() === '0') return values.slice(1);
    if (!rule.mayBeBlank || count <= bottom - lines[0] || count > bottom - top) return undefined;
    const spread = new Float64Array(count).fill(NaN);
    values.forEach((value, k) => (spread[count - 1 - bottom + lines[k]] = value));
    return spread;
  };
}

function columnOfAmounts(flag: string, table: Table, columns: number[]): number {
  const { names } = table;
  const numeric = columns.filter((k) => mayHoldAmounts(table, k));
  // Of two columns, the first is the names, even if they are numbers.
  if (columns.length <= 2) return numeric.length === 1 ? numeric[0] : columns[columns.length - 1];
  const [parts, counts] = [true, false].map((is) => numeric.filter((k) => namesParts(names[k]) === is));
  const valuesOf = (k: number): number[] => Array.from(table.numbers(k));
  const inStep = parts.length > 0 ? counts.filter((k) => areInStep(valuesOf(k), valuesOf(parts[0]))) : [];
  const measured = numeric.filter((k) => k !== columns[0] || table.rowCount < 3 || !areRowNumbers(table.cells(k)));
  const headed = [flag.slice(2), 'amount', 'total'].map((heading) => findName(names, heading));
  const chosen = headed.find((k) => numeric.includes(k)) ?? [measured, inStep].find(({ length }) => length === 1)?.[0];
  if (chosen !== undefined) return chosen;
  const found = quotedList(numeric.map((k) => names[k])) || 'none';
  throw malformed(table.file.name, `expected one column of amounts, got ${found}; head it "amount"`);
}

function amountsFrom(flag: string, ...written: Parameters<typeof withWrittenUnit>): Amounts {
  const { totals, unit } = withWrittenUnit(...written);
  return { flag, values: totals, unit };
}

function fromTable(flag: string, table: Table, rule: AmountRule): Amounts {
  const { hasHeader, names: headings, file } = table;
  const all = [...headings.keys()];
  const isLabelled =
    all.length > 2 &&
    !table.isNumeric(0) &&
    all.slice(1).every((k) => table.isNumeric(k)) &&
    !headings.some(namesParts);
  if (table.rowCount === 1 && all.length > 1 && (table.isNumeric(0) || isLabelled)) {
    const across = all.slice(Number(isLabelled || (hasHeader && isIndexName(headings[0]))));
    const values = Float64Array.from(across, (column) => amountsOf(table, column, rule)[0]);
    return {
      ...amountsFrom(flag, values, isLabelled ? table.cell(0, 0) : '', (k) => [
        table.placeOf(0, across[k]),
        table.written(0, across[k]),
      ]),
      names: hasHeader
        ? checkNames(
            file.name,
            across.map((k) => headings[k]),
          )
        : undefined,
    };
  }
  const columns = all.filter((k) => all.length < 3 || !isIndexName(headings[k]));
  const column = columnOfAmounts(
    flag,
    table,
    columns.filter((k) => k >= (file.indexColumns ?? 0)),
  );
  const labels = columns.filter((k) => k !== column);
  const usable = labels.filter(
    (k) => new Set(table.cells(k)).size === table.rowCount && !table.cells(k).slice(0, -1).includes(''),
  );
  const label = usable[0] ?? labels.at(0);
  const read = amountsOf(table, column, rule);
  const amounts = amountsFrom(flag, read, headings[column], (k) => [
    table.placeOf(k, column),
    table.written(k, column),
  ]);
  const { values } = amounts;
  if (label === undefined) return { ...amounts, otherwise: otherReadings(table, values, rule) };
  table.requireDecoded(label);
  const names = table.cells(label);
  // A sum at the foot often has no name.
  const blank = names.findIndex(
    (name, k) => name === '' && !(k === names.length - 1 && isSumOf(values[k], without(values, k))),
  );
  if (blank >= 0) throw malformed(table.placeOf(blank, label), 'expected a name, got an empty cell');
  return { ...amounts, names: checkNames(file.name, names), aliases: usable.slice(1).map((k) => table.cells(k)) };
}

/** A header has an empty corner above names, or text above numbers, or is pandas' 0, 1, 2 above one row. */
function startsWithHeader({ file: { sample } }: Table): boolean {
  const [top, ...below] = sample.map(({ cells }) => cells);
  if (below.length === 0) return false;
  const isAboveNumbers = (k: number): boolean =>
    below.some((cells) => isNumber(cells[k])) && (k === top.length - 1 || !below.some((cells) => isText(cells[k])));
  if (top.length > 1 && (top[0].trim() === '' || (below.length === 1 && top.length > 2 && countsFromZero(top))))
    return true;
  return top.some((cell, k) => isText(cell) && (isAboveNumbers(k) || isNumber(below[0][k])));
}

/** The flag's value is a list such as "10,20,30", or a file with one row or column of amounts, named or not. */
export async function readAmounts(
  args: Arguments,
  name: string,
  options: OpenOptions,
  rule: AmountRule,
): Promise<Amounts> {
  const [flag, value] = [`--${name}`, args.required(name)];
  const entries = value.split(',').map((entry) => entry.trim());
  const valueOf = (entry: string): number => (entry.endsWith('%') ? styledNumber(entry, '.') : plainNumber(entry));
  const isAmount = (entry: string): boolean =>
    !Number.isNaN(valueOf(entry)) || (entries.length > 1 && isMissing(entry));
  if (entries.every(isAmount) && !existsSync(value)) {
    const values = Float64Array.from(entries, valueOf);
    if (rule.mayBeBlank || !values.some(Number.isNaN)) return amountsFrom(flag, values, '', (k) => [flag, entries[k]]);
    throw invalid(`${flag}: amount ${values.findIndex(Number.isNaN) + 1} is missing`);
  }
  return withTable(value, options, async (file) => {
    requireOnlyShape(file);
    const bare = await readBare(file, options);
    const isTitled = !rule.mayBeBlank && bare.names.length === 2 && bare.rowCount > 1 && bare.cell(0, 1) === '';
    return fromTable(flag, headedIf(isTitled || startsWithHeader(bare), bare), rule);
  });
}

/** Above this many amounts with no line in the grid, the names do not match, and no subtotals are sought. */
const MOST_SPARE = 1000;

/** The positions of the amounts that are totals of others and have no line in the grid, as `isLine` tells. */
export function spareTotals({ values }: Amounts, isLine: (k: number) => boolean): number[] {
  const spare = [...values.keys()].filter((k) => !isLine(k));
  const sums = (at: number, parts: ArrayLike<number>): boolean => {
    const known = termsOf(parts);
    if (known.count < parts.length) return values[at] > known.sum;
    return (known.nonZero > 1 || spare.length === 1) && isSumOf(values[at], parts);
  };
  const largest = largestIn(values.map((value, k) => (isLine(k) ? NaN : value)));
  const grand = [values.length - 1, largest].find((at) => spare.includes(at) && sums(at, without(values, at)));
  if (grand !== undefined) return [grand];
  const isSubtotal = (at: number): boolean => inSomeRange(at, values, isLine, (_, parts) => sums(at, parts));
  return spare.length > 1 && spare.length <= MOST_SPARE && spare.every(isSubtotal) ? spare : [];
}

export function withoutTotals(amounts: Amounts, totals: readonly number[]): Amounts {
  if (totals.length === 0) return amounts;
  const { flag, values, names, unit } = amounts;
  for (const at of totals) tellOfTotal(flag, 'amount', names?.[at]);
  const isKept = (_: unknown, k: number): boolean => !totals.includes(k);
  return { flag, unit, values: values.filter(isKept), names: names?.filter(isKept) };
}

/** The amounts, named by whichever of their columns of names matches the most of `labels`. */
export function namedFor(labels: readonly string[] | undefined, amounts: Amounts): Amounts {
  const { names, aliases = [] } = amounts;
  if (!labels || !names || aliases.length === 0) return amounts;
  const ranked = [names, ...aliases].map((each) => ({ each, count: partners(labels, each).size }));
  return { ...amounts, names: ranked.sort((a, b) => b.count - a.count)[0].each };
}

/**
 * For each label, the position of its amount or −1; undefined if amounts and labels must be matched by position
 * instead.
 */
export function positionsOf(labels: string[] | undefined, { names }: Amounts): number[] | undefined {
  if (!labels || !names) return undefined;
  const positions = positionsIn(labels, names);
  const [areIndices, isShifted] = [
    [names, labels].map(areRowNumbers),
    positions.includes(-1) && names.length === labels.length,
  ];
  const byPosition = areIndices.every(Boolean)
    ? isShifted
    : areIndices.includes(true) && positions.every((at) => at < 0);
  return byPosition ? undefined : positions;
}

/** Names and amounts for the lines of a grid: matched by name when both have names, and otherwise by position. */
export function matched(given: Amounts, count: number, labels: string[] | undefined, line: string): NamedAmounts {
  const known = positionsOf(labels, given);
  // A title above two columns reads as a name with a blank amount.
  if (given.names && Number.isNaN(given.values[0]) && given.values.length > count && !known?.includes(0)) {
    return matched({ ...given, values: given.values.slice(1), names: given.names.slice(1) }, count, labels, line);
  }
  const lines = known && new Set(known);
  const isLine = (at: number): boolean => lines?.has(at) ?? given.values.length !== count + 1;
  const other = given.values.length === count ? undefined : given.otherwise?.(count);
  const amounts = other ? { ...given, values: other } : withoutTotals(given, spareTotals(given, isLine));
  const { flag, values, names = [] } = amounts;
  const positions = positionsOf(labels, amounts);
  if (labels && positions) {
    const used = new Set(positions);
    const [lacking, unknown] = [labels.filter((_, k) => positions[k] < 0), names.filter((_, k) => !used.has(k))];
    const faults = [
      ...(lacking.length > 0 ? [`there is no amount for ${quotedList(lacking)}`] : []),
      ...(unknown.length > 0 ? [`there is no ${line} for ${quotedList(unknown)}`] : []),
    ];
    if (faults.length > 0) throw invalid(`${flag}: ${faults.join('; ')}`);
    return { ...amounts, names: labels, values: Float64Array.from(positions, (at) => values[at]) };
  }
  if (values.length !== count) {
    throw invalid(`${flag}: expected ${counted(count, 'amount')}, one per ${line}, got ${values.length}`);
  }
  return { ...amounts, names: labels ?? amounts.names ?? Array.from(values, (_, k) => String(k + 1)) };
}
