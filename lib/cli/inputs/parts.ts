// The parts of a problem that flags name: its matrix, and vectors that must fit it.
import { describe } from '../../base/errors';
import { asVector, readNamedMatrix, type Role } from '../../io/models/matrix-file';
import { malformed } from '../../io/failures';
import { withoutNumbering, type NamedMatrix } from '../../io/tables/matrix';
import { plainNumber } from '../../io/tables/numbers';
import type { OpenOptions } from '../../io/tables/types';
import type { ProblemFields } from '../../base/types';
import { checkMatrix } from '../../validate/matrix';
import { checkLength } from '../../validate/vector';
import type { Arguments } from '../flags';
import { mainOptions, sheetBeside } from '../reading';
import { tell } from '../terminal';
import { areRowNumbers, positionsIn } from './names';

/**
 * Files already read. A pipe can be read only once, and b may be read early to settle whether the matrix has a header.
 */
const readings = new Map<string, Promise<NamedMatrix>>();

function readPart(path: string, options: OpenOptions, role: Role): Promise<NamedMatrix> {
  const key = JSON.stringify([path, options.header, options.headerRows, options.skip, role.field]);
  const reading = readings.get(key) ?? readNamedMatrix(path, options, role);
  readings.set(key, reading);
  return reading;
}

const isFile = (value: string | undefined): value is string => value !== undefined && Number.isNaN(plainNumber(value));

/** Whether a first row of 0, 1, 2 and so on is the header that pandas writes. The length of b may settle that. */
async function isNumberedHeader(args: Arguments, { matrix, numbered }: NamedMatrix): Promise<boolean> {
  const path = args.text('b');
  if (!isFile(path)) return numbered === 'likely';
  const targets = await readPart(
    path,
    { ...mainOptions(args), skip: undefined, headerRows: undefined },
    { field: 'b' },
  );
  const { rows, cols } = targets.matrix;
  if (!targets.numbered || cols > 1) return (targets.numbered ? cols : rows * cols) === matrix.rows - 1;
  if (rows !== matrix.rows) return rows === matrix.rows - 1;
  if (numbered === 'likely' || targets.numbered === 'likely') return true;
  const remedy = 'give --header if those are headers, as pandas writes them, or else --no-header';
  throw malformed(args.required('A'), `its first row counts from 0, and ${path} starts with 0; ${remedy}`);
}

export async function matrixFrom(args: Arguments): Promise<ProblemFields> {
  const [path, options] = [args.required('A'), mainOptions(args)];
  const read = await readNamedMatrix(path, options, { field: 'A' });
  const isHeader = read.numbered && options.header === undefined && (await isNumberedHeader(args, read));
  if (isHeader) tell(`${path}: read the first row, which counts from 0, as a header; --no-header would keep it.`);
  const { matrix, rowNames, colNames } = isHeader ? withoutNumbering(read) : read;
  return { A: matrix, ...(rowNames && { rowNames }), ...(colNames && { colNames }) };
}

/**
 * The values in the order of the `expected` names. If the names differ, the order is kept, unless a name that both have
 * is out of place.
 */
function inOrder(file: string, values: Float64Array, names?: string[], expected?: readonly string[]): Float64Array {
  if (!names || !expected) return values;
  const positions = positionsIn(expected, names);
  if (!positions.includes(-1) && new Set(positions).size === values.length)
    return Float64Array.from(positions, (at) => values[at]);
  const k = positions.findIndex((at, own) => at >= 0 && at !== own && names[own] !== expected[own]);
  if (k < 0 || areRowNumbers(names) || areRowNumbers(expected)) return values;
  const problem = `entry ${k + 1} is ${describe(names[k])}, where the matrix has ${describe(expected[k])}`;
  throw malformed(file, `${problem}; give them the same names, or the same order`, 'ERR_ELP_INVALID_INPUT');
}

/** A flag's vector, with an entry for each of the problem's rows or columns: one number, or a file. */
export async function vectorFrom(
  args: Arguments,
  flag: string,
  role: Role,
  problem: ProblemFields,
  side: 'rows' | 'cols',
): Promise<Float64Array | number> {
  const path = args.required(flag);
  if (!isFile(path)) return plainNumber(path);
  const length = checkMatrix('A', problem.A)[side];
  const read = async (options: OpenOptions): Promise<Float64Array> => {
    const found = await readPart(path, options, role);
    const { rows, cols } = found.matrix;
    const { values, names } = asVector(
      path,
      found.numbered && (rows - 1) * cols === length ? withoutNumbering(found) : found,
    );
    checkLength(`--${flag} ${path}`, values, length, `one per ${side === 'rows' ? 'row' : 'column'} of A`);
    return inOrder(path, values, names, side === 'rows' ? problem.rowNames : problem.colNames);
  };
  const { header, headerRows, skip, ...rest } = mainOptions(args);
  const shared = { ...rest, sheet: sheetBeside(args.text('A') ?? '', args) };
  return read({ header, headerRows, skip, ...shared }).catch((error) => {
    // --header and --skip may be meant for the matrix alone. The vector's known length shows whether they are.
    if ((header ?? headerRows ?? skip) === undefined) throw error;
    return read(shared).catch(() => Promise.reject(error));
  });
}
