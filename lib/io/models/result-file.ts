// Results in JSON, .npz and tables.
import { describe } from '../../base/errors';
import type { Problem, Result } from '../../base/types';
import { isRecord } from '../../validate/fields';
import { Archive } from '../arrays/npz';
import { npzChunks } from '../numpy/writer';
import type { Content } from '../bytes/output';
import { detect, extensionOf } from '../bytes/detect';
import { malformed } from '../failures';
import { openTable, withSheet } from '../tables/open';
import { findName, namesIn, readBare, type Table } from '../tables/table';
import type { Cell, OpenOptions, TableOutput } from '../tables/types';
import { rowsFrom, tableContent } from '../tables/write';
import { jsonChunks, parseJson } from './json';
import { checkArchiveVersion, checkVersion, FORMAT_VERSION } from './problem-file';

export const RESULT_FORMATS = ['json', 'csv', 'tsv', 'npz', 'xlsx', 'parquet'] as const;
export type ResultFormat = (typeof RESULT_FORMATS)[number];

const VECTORS = ['x', 'u', 'certificate'] as const;
const COLUMNS = ['status', 'vector', 'index', 'name', 'value'];

export const resultFormatOf = (path: string): ResultFormat | undefined =>
  RESULT_FORMATS.find((format) => format === extensionOf(path));

/** The status is on every row, so that no extract of the table can pass an unfinished point off as the answer. */
function resultTable(result: Result, problem: Problem): TableOutput {
  const vectors = VECTORS.map((vector) => (result as Partial<Record<typeof vector, Float64Array>>)[vector] ?? []);
  const rowAt = (k: number, part: number = 0): Cell[] => {
    if (k >= vectors[part].length) return rowAt(k - vectors[part].length, part + 1);
    const names = part === 0 ? problem.colNames : problem.rowNames;
    return [result.status, VECTORS[part], k, names?.[k] ?? '', vectors[part][k]];
  };
  return {
    header: COLUMNS,
    ...rowsFrom(
      vectors.reduce((count, { length }) => count + length, 0),
      rowAt,
    ),
  };
}

export async function resultContent(
  format: ResultFormat,
  result: Result,
  problem: Problem,
  extra: object = {},
): Promise<Content> {
  if (format !== 'json' && format !== 'npz') return tableContent(`result.${format}`, resultTable(result, problem));
  const { x, u, ...summary } = result;
  const vectors = { x, u, rowNames: problem.rowNames, colNames: problem.colNames };
  if (format === 'json') return jsonChunks({ formatVersion: FORMAT_VERSION, ...summary, ...extra, ...vectors });
  const counts = { iterations: BigInt(result.iterations), evaluations: BigInt(result.evaluations) };
  // An archive holds no records, so each field of the phases is an array of its own.
  const phases = {
    phases: result.phases.map(({ name }) => name),
    phaseIterations: Float64Array.from(result.phases, ({ iterations }) => iterations),
    phaseSeconds: Float64Array.from(result.phases, ({ seconds }) => seconds),
  };
  return npzChunks({ formatVersion: BigInt(FORMAT_VERSION), ...summary, ...counts, ...phases, ...vectors });
}

function fromTable(table: Table): Record<string, unknown> {
  const [statuses, vectors] = ['status', 'vector'].map((name) => table.cells(table.indexOf(name)));
  const [indices, values] = ['index', 'value'].map((name) => table.numbers(table.indexOf(name)));
  const lists = new Map<string, number[]>([
    ['x', []],
    ['u', []],
  ]);
  const status = statuses[0];
  vectors.forEach((cell, row) => {
    const vector = VECTORS.find((name) => name === cell);
    const fault = (column: string, expected: string): Error => {
      const at = table.indexOf(column);
      return malformed(table.placeOf(row, at), `expected ${expected}, got ${describe(table.cell(row, at))}`);
    };
    if (!vector) throw fault('vector', 'x, u or certificate');
    if (statuses[row] !== status) throw fault('status', `${describe(status)} on every row`);
    const list = lists.get(vector) ?? [];
    if (indices[row] !== list.length) throw fault('index', `${list.length}, the next index of ${vector}`);
    list.push(values[row]);
    lists.set(vector, list);
  });
  return { status, ...Object.fromEntries(lists) };
}

async function fromArchive(archive: Archive): Promise<Record<string, unknown>> {
  await checkArchiveVersion(archive);
  const fields: Record<string, unknown> = { status: (await archive.strings('status'))[0] };
  for (const name of [...VECTORS, 'objective']) if (archive.has(name)) fields[name] = await archive.vector(name);
  return fields;
}

/** The fields of a saved result, for `verify` to check; undefined if the file holds something else. */
export function readResult(path: string, given: OpenOptions = {}): Promise<Record<string, unknown> | undefined> {
  return withSheet(path, given, async (source, options) => {
    const file = await detect(source, options.encoding);
    if (file.format === 'npz') {
      const archive = await Archive.open(source);
      return archive.has('status') ? fromArchive(archive) : undefined;
    }
    if (file.format === 'table') {
      const table = await openTable(source, options);
      return findName(namesIn(table), 'vector') >= 0
        ? fromTable((await readBare(table, options, 0)).withHeader())
        : undefined;
    }
    const content = file.format === 'json' ? await parseJson(file.text) : undefined;
    if (!isRecord(content) || !('status' in content)) return undefined;
    checkVersion(source.name, content.formatVersion);
    return content;
  });
}
