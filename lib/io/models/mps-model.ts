// What the lines of an MPS file mean, once they are split into fields.
import { describe, type ElpError, type ErrorCode } from '../../base/errors';
import { atLine, malformed, requireHeap } from '../failures';
import { Growable } from '../bytes/typed-arrays';
import { plainNumber } from '../tables/numbers';
import type { RowTargets } from '../../base/types';
import type { LoadedProblem } from '../types';

const UNSUPPORTED = 'ERR_ELP_UNSUPPORTED';
/** MPS has no word for infinity; by custom a value of this size or more means infinity. */
const HUGE = 1e30;
/** The most entries a Map holds. */
export const MOST_NAMES = 2 ** 24;
const [OBJECTIVE, UNUSED] = [-1, -2];

export const BOUNDS_WITHOUT_VALUE = ['FR', 'MI', 'PL', 'BV'];

export class MpsModel {
  /** The line being read. */
  line = 0;
  maximises = false;
  objectiveName?: string;
  lastColumn = '';
  private hasObjective = false;
  private isInteger = false;
  private readonly rowIndex = new Map<string, number>();
  private readonly rows: { name: string; type: string; rhs: number; range?: number }[] = [];
  private readonly columnIndex = new Map<string, number>();
  private readonly cost: number[] = [];
  private readonly lower = new Map<number, { value: number; line: number }>();
  private readonly upper = new Map<number, number>();
  private readonly firstSet = new Map<string, string>();
  private readonly entries;

  constructor(private readonly file: string) {
    const indices = (): Growable<Int32Array> => new Growable<Int32Array>(Int32Array, file);
    this.entries = { row: indices(), col: indices(), data: new Growable<Float64Array>(Float64Array, file) };
  }

  fault(problem: string, code?: ErrorCode): ElpError {
    return malformed(atLine(this.file, this.line), problem, code);
  }

  private number(token: string): number {
    const value = plainNumber(token);
    if (Number.isNaN(value)) throw this.fault(`expected a number, got ${describe(token)}`);
    return value;
  }

  private limit(token: string): number {
    const value = this.number(token);
    return Math.abs(value) >= HUGE ? value * Infinity : value;
  }

  private register(names: Map<string, number>, name: string, index: number): number {
    if (names.size % 4096 === 0) requireHeap(100 * names.size, this.file);
    if (names.size === MOST_NAMES) throw this.fault(`passes the limit of ${MOST_NAMES} names`, 'ERR_ELP_TOO_LARGE');
    names.set(name, index);
    return index;
  }

  private rowNamed(name: string): number {
    const row = this.rowIndex.get(name);
    if (row === undefined) throw this.fault(`row ${describe(name)} is not declared under ROWS`);
    return row;
  }

  /** A file may offer several right-hand sides, ranges or bounds; the format's rule is to use the first. */
  private isFirstSet(section: string, set: string): boolean {
    if (set !== '' && !this.firstSet.has(section)) this.firstSet.set(section, set);
    return set === '' || this.firstSet.get(section) === set;
  }

  private notContinuous(name: string, kind: string): ElpError {
    return this.fault(`variable ${describe(name)} is ${kind}; only continuous variables are supported`, UNSUPPORTED);
  }

  addRow(type: string, name: string): void {
    if (!/^[NELG]$/.test(type)) throw this.fault(`expected a row type N, E, L or G, got ${describe(type)}`);
    if (this.rowIndex.has(name)) throw this.fault(`row ${describe(name)} is declared twice`);
    const isObjective = type === 'N' && (this.objectiveName ??= name) === name;
    this.hasObjective ||= isObjective;
    const index = type !== 'N' ? this.rows.push({ name, type, rhs: 0 }) - 1 : isObjective ? OBJECTIVE : UNUSED;
    this.register(this.rowIndex, name, index);
  }

  mark(marker: string): void {
    if (!/^'?INT(ORG|END)'?$/.test(marker))
      throw this.fault(`marker ${describe(marker)} is not supported`, UNSUPPORTED);
    this.isInteger = marker.includes('ORG');
  }

  addEntry(name: string, rowName: string, token: string): void {
    const [row, value] = [this.rowNamed(rowName), this.number(token)];
    if (this.isInteger) throw this.notContinuous(name, 'integer');
    if (!Number.isFinite(value)) throw this.fault(`expected a finite number, got ${describe(token)}`);
    const column = this.columnIndex.get(name) ?? this.register(this.columnIndex, name, this.cost.push(0) - 1);
    this.lastColumn = name;
    if (row === OBJECTIVE) this.cost[column] += value;
    if (row < 0) return;
    this.entries.row.push(row);
    this.entries.col.push(column);
    this.entries.data.push(value);
  }

  setSide(side: 'rhs' | 'range', set: string, rowName: string, token: string): void {
    const [row, value] = [this.rowNamed(rowName), this.limit(token)];
    if (this.isFirstSet(side, set) && row >= 0) this.rows[row][side] = value;
  }

  setBound(type: string, set: string, name: string, token: string): void {
    const column = this.columnIndex.get(name);
    if (column === undefined) throw this.fault(`variable ${describe(name)} is not declared under COLUMNS`);
    if (!/^(UP|LO|FX|FR|MI|PL|BV|LI|UI|SC)$/.test(type)) throw this.fault(`unknown bound type ${describe(type)}`);
    if (!this.isFirstSet('bounds', set)) return;
    if (/BV|LI|UI|SC/.test(type)) throw this.notContinuous(name, type === 'SC' ? 'semi-continuous' : 'integer');
    const value = BOUNDS_WITHOUT_VALUE.includes(type) ? NaN : this.limit(token);
    // By custom, a negative upper bound alone takes away the default lower bound of 0.
    const isFree = type === 'FR' || type === 'MI' || (type === 'UP' && value < 0 && !this.lower.has(column));
    if (isFree) this.lower.set(column, { value: -Infinity, line: this.line });
    if (type === 'LO' || type === 'FX') this.lower.set(column, { value, line: this.line });
    if (type === 'UP' || type === 'FX') this.upper.set(column, value);
    if (type === 'PL' || type === 'FR') this.upper.delete(column);
  }

  private bounds(colNames: string[]): Pick<LoadedProblem, 'xLower' | 'xUpper'> {
    const xLower = new Float64Array(colNames.length);
    const xUpper = new Float64Array(colNames.length).fill(Infinity);
    for (const [column, value] of this.upper) xUpper[column] = value;
    for (const [column, { value, line }] of this.lower) {
      xLower[column] = value;
      if (value >= 0) continue;
      const problem = `variable ${describe(colNames[column])} may be negative (its lower bound is ${value})`;
      throw malformed(atLine(this.file, line), `${problem}, and entropy needs x ≥ 0`, UNSUPPORTED);
    }
    return { ...(this.lower.size > 0 && { xLower }), ...(this.upper.size > 0 && { xUpper }) };
  }

  private targets(): RowTargets<Float64Array, Float64Array> {
    const [bLower, bUpper] = [0, 0].map(() => new Float64Array(this.rows.length));
    this.rows.forEach(({ type, rhs, range }, j) => {
      const width = Math.abs(range ?? (type === 'E' ? 0 : Infinity));
      const reachesDown = type === 'L' || (type === 'E' && (range ?? 0) < 0);
      const end = (width === Infinity ? 0 : rhs) + (reachesDown ? -width : width);
      [bLower[j], bUpper[j]] = reachesDown ? [end, rhs] : [rhs, end];
    });
    return bLower.every((low, j) => low === bUpper[j]) ? { b: bLower } : { bLower, bUpper };
  }

  toProblem(): LoadedProblem {
    if (this.objectiveName !== undefined && !this.hasObjective) {
      throw this.fault(`OBJNAME names ${describe(this.objectiveName)}, which is not a row of type N`);
    }
    const [rowNames, colNames] = [this.rows.map(({ name }) => name), [...this.columnIndex.keys()]];
    const { row, col, data } = this.entries;
    const shape = { rows: rowNames.length, cols: colNames.length };
    return {
      A: { format: 'coo', ...shape, row: row.finish(), col: col.finish(), data: data.finish() },
      ...this.targets(),
      c: Float64Array.from(this.cost, (cost) => (this.maximises ? cost : 0 - cost)),
      ...this.bounds(colNames),
      rowNames,
      colNames,
    };
  }

  hasColumn(name: string): boolean {
    return this.columnIndex.has(name);
  }
}
